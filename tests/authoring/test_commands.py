import pytest

from episode_pipeline.authoring.diff import spelled_out
from episode_pipeline.measure_folders.load import builtin_ids, load_measure
from tests.support import command

CCS = "A notice, made up.\r\nCode Range,CCS,CCS Label\r\n"
CCS += "'9001T-9003T',7,\"One, two\"\r\n'Z0001-Z0002',7,A\r\n'9005F-9005F',8,B\r\n"
FDA = "PRODUCTNDC\tPRODUCTTYPENAME\tNONPROPRIETARYNAME\tROUTENAME\tSTARTMARKETINGDATE\tSUBSTANCENAME"


@pytest.fixture
def mine(tmp_path):
    assert command("measure", "copy", "ra_2025", tmp_path / "mine") == 0
    return tmp_path / "mine"


@pytest.fixture
def said(capsys):
    def run(*arguments, status=0):
        capsys.readouterr()
        assert command("measure", *arguments) == status
        return "".join(capsys.readouterr())

    return run


def append(path, *lines):
    with path.open("a") as file:
        file.writelines(f"{line}\n" for line in lines)


def test_a_copy_stays_marked_as_derived(mine, said):
    assert load_measure(mine).method == load_measure("ra_2025").method
    assert "model-labelled" in said("show", mine)
    assert "custom" in said("list", mine.parent).splitlines()[-1]
    assert "exists already" in said("copy", "ra_2025", mine, status=2)
    assert "--id" in said("copy", "ra_2025", mine.parent / "pci_2025", status=2)


@pytest.mark.parametrize("measure", builtin_ids())
def test_the_starters_have_no_warnings(measure, said):
    assert said("check", measure) == f"{measure}: no mistakes; warnings: 0.\n"


def test_check_warns_and_reports_every_mistake(mine, said):
    rules = ["a,dme,Z0001,,,assign", "a,dme,Z0001,,,skip", "b,inpatient_medical,997,,,assign"]
    append(mine / "service_rules.csv", *rules, "c,ltch_medical,470,,,assign", "d,dme,Z0002,,,assign,,-9,-1")
    found = said("check", mine)
    for words in ("2 rules have the id a", "earlier rules", "has no 997", "are surgical", "outside the episode"):
        assert words in found
    append(mine / "codes.csv", *["trigger,x"] * 60)
    assert said("check", mine, status=2).count("error:") == 60


def test_diff_follows_meaning(mine, said):
    codes, settings = mine / "codes.csv", mine / "measure.toml"
    codes.write_text(codes.read_text().replace("99211-99215", "99215 99211-99214") + "trigger_diagnosis,M05.79\n")
    assert said("diff", "ra_2025", mine) == "They mean the same.\n"
    settings.write_text(settings.read_text().replace("= 180", "= 90"))
    append(codes, "trigger,Z0001")
    append(mine / "service_rules.csv", "x,dme,Z0002,,,skip")
    append(mine / "conditions.csv", "gout,exclusion,carrier,M10*")
    assert said("diff", "ra_2025", mine).splitlines() == [
        "setting episode.confirm_within_days: 180 -> 90",
        "exclusion gout, carrier on days -120 to -1: added 1: diagnosis:M10*",
        "list trigger: added 1: Z0001",
        "rules dme, skip: added 1: Z0002/any/any",
    ]


def test_ahrq_files(mine, tmp_path, said):
    append(mine / "service_rules.csv", "x,outpatient,7,,,assign")
    assert "measure ccs" in said("check", mine, status=2)
    (file := tmp_path / "ahrq.csv").write_text(CCS + "'9009T-9001T',9,Backwards\n")
    assert "ahrq.csv, row 6" in said("ccs", mine, file, status=2)
    assert not (mine / "ccs.csv").exists()
    file.write_text(CCS)
    said("ccs", mine, file)
    assert {name: spelled_out(codes) for name, codes in load_measure(mine).ccs.items()} == {
        "7": {"9001T", "9002T", "9003T", "Z0001", "Z0002"},
        "8": {"9005F"},
    }
    assert "--replace" in said("ccs", mine, file, status=2)
    assert "built in" in said("ccs", "ra_2025", file, status=2)


def test_drugs_are_added_by_ingredient(mine, tmp_path, said):
    products = [
        ("9991-0001", "Rx", "Adalimumab", "", ""),
        ("99992-002", "Rx", "adalimumab-abcd", "SUBCUTANEOUS", "ADALIMUMAB-ABCD"),
        ("99993-0003", "Rx", '"Caf\xe9', "ORAL", "METHYLPREDNISOLONE ACETATE"),
        ("99994-001", "Rx", "prednisolone", "OPHTHALMIC", "PREDNISOLONE ACETATE"),
        ("99994-002", "Rx", "prednisolone", "", ""),
        ("99994-003", "Rx", "ibuprofen", "ORAL", "HYDROCODONE; IBUPROFEN"),
        ("99994-004", "HUMAN OTC DRUG", "ibuprofen", "ORAL", "IBUPROFEN"),
        ("99994-005", "Rx", "naproxen and esomeprazole", "ORAL", ""),
    ]
    lines = [FDA, *("\t".join([*row[:4], "20240105", row[4]]) for row in products)]
    (file := tmp_path / "product.txt").write_bytes("\r\n".join(lines).encode("cp1252"))
    assert "adalimumab: 2 added" in said("drugs", mine, file)
    changes = said("diff", "ra_2025", mine).splitlines()
    assert changes[0] == "list condition_drug: added 2: 099910001* 999920002*"
    assert len(changes) == 2 and "added 3: 099910001*/any/any 999920002*/any/any 999930003*/any/any" in changes[1]
    holders = [r.rule_id for r in load_measure(mine).service_rules if "999930003*" in map(str, r.service_code)]
    assert holders == ["D_methylprednisolone"]
    assert "adalimumab: 0 added" in said("drugs", mine, file)
    append(file, "", "Jan-01\tRx")
    assert "row 10" in said("drugs", mine, file, status=2)


def test_drug_rows_are_read_as_the_loader_reads_them(mine, tmp_path, said):
    codes = [line for line in (mine / "codes.csv").read_text().splitlines() if not line.startswith("condition_drug")]
    (mine / "codes.csv").write_text("\n".join([*codes, 'Condition Drug,"=""00054455025""",methotrexate\n']))
    (file := tmp_path / "product.txt").write_text(f"{FDA}\n9991-0001\tRx\tx\tORAL\t20240105\tMETHOTREXATE\n")
    said("drugs", mine, file)
    assert list(map(str, load_measure(mine).codes["condition_drug"])) == ["00054455025", "099910001*"]


def test_a_nadac_file_adds_products_by_ingredient_and_by_the_brands_already_listed(tmp_path):
    from episode_pipeline.authoring.drugs import refresh_drugs
    from tests.support import copy_measure

    (tmp_path / "nadac.csv").write_text(
        """"NDC Description",NDC,"NADAC Per Unit","Effective Date",OTC
"HUMIRA PEN 40 MG/0.8 ML",00074433902,3366.0,04/08/2026,N
"HUMIRA(CF) PEN 20 MG/0.2 ML",00074999902,3366.0,04/08/2026,N
"ADALIMUMAB-ZZZZ(CF) PEN 40 MG/0.4 ML",99999000101,600.0,04/08/2026,N
"DICLOFENAC SOD DR 75 MG TAB",9999000201,0.1,04/08/26,N
"DICLOFENAC SODIUM 3% GEL",99999000301,0.5,04/08/2026,N
"DICLOFENAC-MISOPROSTOL DR 50-0.2 MG TABLET",99999000401,1.0,04/08/2026,N
"GS IBUPROFEN 200 MG TABLET",99999000501,0.1,04/08/2026,Y
"""
    )
    added = refresh_drugs(copy_measure("ra_2025", tmp_path), tmp_path / "nadac.csv").added
    wanted = {"adalimumab": {"000749999", "999990001"}, "diclofenac": {"099990002"}}
    assert {name: ndcs for name, ndcs in added.items() if ndcs} == wanted
