"""The examples that end each `--help`: by command, what each does, and its arguments."""

PROGRAM = "episode-pipeline"

EXAMPLES: dict[str, dict[str, str]] = {
    "": {
        "See it work on synthetic claims": "demo",
        "Find out what your own claims support": "validate claims/",
        "Score them": "run claims/ --measure pci_2025 --year 2025 --out results",
    },
    "demo": {
        "Score synthetic claims into out/, and write the pages": "demo",
        "The same with fewer patients, in another folder": "demo --patients 3000 --out trial",
    },
    "run": {
        "Score one measure and year": "run claims/ --measure pci_2025 --year 2025 --out results",
        "Score more years of the same claims and measures": "run --out results --year 2023-2025",
        "Score an ACO's CCLF files, with drug prices": "run cclf/ --year 2025 --drug-prices nadac.csv",
    },
    "report": {
        "Write linked pages for every group, clinician and episode": "report --out results --all --to pages",
        "Write one group's page": "report --out results --tin 012345678",
        "Write overviews that hide small counts": "report --out results --shareable",
    },
    "points": {
        "Set each group against the others in these claims": "points --out results",
        "Estimate one group's points against CMS's cut-offs": "points --out results --against cms --tin 012345678",
    },
    "notices": {"List all that limits one result": "notices --out results --measure ra_2025 --year 2025"},
    "export": {
        "Export every table of each measure's latest year": "export --out results",
        "Export the scores alone, as a workbook": "export --out results --table scores --format xlsx --to share",
    },
    "compare": {
        "Compare two years": "compare out/ra_2025/2024 out/ra_2025/2025",
        "Compare two methods, on a page": "compare out/pci_2018/2025 out/pci_2025/2025 --html methods.html",
    },
    "explain": {
        "Show an episode's claims, and the rule that decided each": "explain --out results --episode EPISODE_ID",
        "Show a patient's episodes, or why there are none, on a page": (
            "explain --out results --patient BENE_ID --html patient.html"
        ),
    },
    "reconcile": {
        "See why CMS's score differs": "reconcile feedback.xlsx --out results --to why --cms-score 12480",
        "Name the result and a column": "reconcile feedback.csv --measure pci_2025 --year 2025 --cost-column Total",
    },
    "ui": {
        "Open the UI on a folder of results": "ui --out results",
        "Start from a settings file, on another port": "ui --settings episode-pipeline.toml --port 3001",
    },
    "alerts": {"Try the channels that the settings name": "alerts test --out results"},
    "alerts test": {"Try the channels of a settings file": "alerts test --settings episode-pipeline.toml"},
    "alerts list": {"See what was raised, and what is waiting": "alerts list --out results"},
    "alerts retry": {"Send what is waiting, once a channel works again": "alerts retry --out results"},
    "validate": {
        "Try every built-in measure, in every year that has claims": "validate claims/",
        "Try one, on claims that lack specialties": "validate tuva/ --providers providers.csv --measure pci_2025",
    },
    "convert": {
        "Convert research files once, for later runs": "convert rif/ --out claims/",
        "Convert CCLF files, and price their drugs": "convert cclf/ --drug-prices nadac.csv --out claims/",
    },
    "measure": {
        "See which measures there are": "measure list",
        "Start a variant of your own": "measure copy ra_2025 my_ra",
    },
    "measure list": {
        "List the built-in measures, and yours in measures/": "measure list measures/",
        "See which of CMS's measures can be imported": "measure list --cms",
    },
    "measure show": {"Describe a built-in measure": "measure show pci_2025"},
    "measure check": {"Check a folder after you have edited it": "measure check my_ra"},
    "measure copy": {"Make the folder my_ra, whose id is my_ra": "measure copy ra_2025 my_ra"},
    "measure diff": {"See every code that your copy has changed": "measure diff ra_2025 my_ra --all"},
    "measure import": {
        "Import CMS's workbook for heart failure": "measure import hf.xlsx --as COST_HF_1 --ccs ccs.csv --out hf",
        "Import it again, with your answers to the questions": (
            "measure import hf.xlsx --as COST_HF_1 --ccs ccs.csv --map hf/import_map.toml --out hf2"
        ),
    },
    "measure confirm": {"Review an import's borrowed settings, and confirm them": "measure confirm hf"},
    "measure ccs": {"Change to a newer CCS file": "measure ccs hf ccs.csv --replace"},
    "measure drugs": {"Add newer products of the listed ingredients": "measure drugs my_ra product.txt"},
    "synth": {
        "Write a small population as native Parquet": "synth --out claims --patients 1000",
        "Write an ACO's files, as delivered on one day": "synth --out cclf --format cclf --as-of 2025-11-15",
    },
    "benchmark": {"Time whole runs on 5 million claim lines": "benchmark --out bench --only dense-5M"},
}


def examples_of(prog: str) -> str:
    """For the parser of that name, such as `episode-pipeline measure list`."""
    examples = EXAMPLES.get(prog.removeprefix(PROGRAM).strip(), {})
    return "examples:\n" + "\n\n".join(f"  # {what}\n  {PROGRAM} {line}" for what, line in examples.items())
