"""What a run does to the settings that its output folder keeps."""

from episode_pipeline.settings import settings_of
from tests.support import add_settings, quick_run

PCI_2025 = ("--measure", "pci_2025", "--year", 2025)


def test_naming_the_claims_says_which_saved_settings_go(claims, out, capsys):
    file, model = out / "episode-pipeline.toml", out / "pci_2025/2025/model.json"
    file.write_text(f'[claims]\npath = "{claims}"\nassume_eligible = true\n[models]\npci_2025 = "{model}"')
    assert quick_run(claims, "--out", out, *PCI_2025) == 0
    assert f"without them: assume_eligible = True; the model {model}" in capsys.readouterr().err
    assert quick_run(claims, "--out", out, *PCI_2025) == 0
    assert "without them" not in capsys.readouterr().err


def test_a_run_from_another_file_leaves_the_folders_alerts(claims, out, tmp_path):
    add_settings(out, '[[alerts.webhooks]]\nformat = "slack"\nurl_env = "HOOK"')
    (other := tmp_path / "other.toml").write_text(f'claims = "{claims}"')
    assert quick_run("--settings", other, "--out", out, *PCI_2025) == 0
    assert [hook.url_env for hook in settings_of(out).alerts.webhooks] == ["HOOK"]


def test_a_model_for_one_measure_leaves_that_of_another(finished, out):
    pci, ra = (finished / measure / "2025/model.json" for measure in ("pci_2025", "ra_2025"))
    add_settings(out, f'[models]\nra_2025 = "{ra}"')
    assert quick_run("--out", out, "--year", 2025, "--model", pci) == 0
    assert settings_of(out).models == {"pci_2025": pci, "ra_2025": ra}
