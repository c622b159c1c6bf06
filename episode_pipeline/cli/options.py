"""Options and output that several commands share."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from episode_pipeline.base.months import require_month
from episode_pipeline.base.years import parse_years
from episode_pipeline.claims.source import Source
from episode_pipeline.claims.sources import FORMATS
from episode_pipeline.cli.examples import examples_of
from episode_pipeline.errors import InputError

if TYPE_CHECKING:
    from episode_pipeline.settings import Settings

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


class _Once(argparse.Action):
    """argparse would keep only the last of an option that is given twice."""

    def __call__(self, parser: argparse.ArgumentParser, namespace: Any, values: Any, option: str | None = None) -> None:
        given = vars(namespace).setdefault("_given", set())
        if self.dest in given and values != getattr(namespace, self.dest):
            parser.error(f"{option} is given twice, and takes one value. For a file, join the two into one.")
        given.add(self.dest)
        setattr(namespace, self.dest, values)


def add_command(commands: Commands, name: str, summary: str, handler: object) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=summary[0].upper() + summary[1:] + ".")
    parser.epilog, parser.formatter_class = examples_of(parser.prog), argparse.RawDescriptionHelpFormatter
    parser.set_defaults(handler=handler)
    parser.register("action", None, _Once)
    return parser


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="OUT", help="the output folder (default: out)")
    parser.add_argument("--settings", type=Path, metavar="FILE", help="a settings file (default: the one in OUT)")


def add_selection_options(parser: argparse.ArgumentParser, default_years: str = "the latest") -> None:
    add_output_options(parser)
    parser.add_argument("--measure", action="append", metavar="ID", help="repeatable (default: every one in OUT)")
    parser.add_argument("--year", action="append", help=f"a year or a range; repeatable (default: {default_years})")


def selected_years(args: argparse.Namespace, every_year: bool = False) -> list[Path]:
    """The folders of the finished years that the options select. With no --year: each measure's latest, or all."""
    from episode_pipeline.store.output import Output

    output = Output(settings_from(args).out)
    finished = {m: years for m in sorted(path.name for path in output.root.glob("*")) if (years := output.years(m))}
    wanted = parse_years(args.year or ())
    folders = [
        output.published(measure, year)
        for measure in args.measure or finished
        for year in finished.get(measure, [])[0 if wanted or every_year else -1 :]
        if not wanted or year in wanted
    ]
    found_measures, found_years = {f.parent.name for f in folders}, {int(f.name) for f in folders}
    if not folders or set(args.measure or ()) - found_measures or set(wanted) - found_years:
        has = "; ".join(f"{measure} {', '.join(map(str, years))}" for measure, years in finished.items()) or "none"
        raise InputError(
            f"{output.root} does not have those results (it has: {has}). Run them, or correct the options."
        )
    return folders


def require_page_name(path: Path | None, option: str) -> None:
    if path and (path.suffix.lower() not in (".html", ".htm") or path.is_dir()):
        raise InputError(f"{option} must name a file that ends in .html.")


def write_page(path: Path, page: str, option: str) -> None:
    from episode_pipeline.base.atomic import data_folder, write_text

    try:
        data_folder(path.parent)
        write_text(path, page)
    except OSError as error:
        # Only the folder is named: a page of `explain` may be called after its patient.
        raise InputError(f"{path.parent}: cannot write there ({error.strerror}). Choose another {option}.") from None


def settings_from(args: argparse.Namespace) -> "Settings":
    from episode_pipeline.settings import find_settings

    return find_settings(args.settings, args.out)


def add_source_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", choices=FORMATS, help="the format of the claims (default: detect it)")
    option = parser.add_argument
    option("--providers", type=Path, metavar="FILE", help="npi, tin, specialty: fills in what the claims lack")
    option("--assume-eligible", action="store_true", help="a missing specialty is eligible; a missing TIN is the NPI")
    option("--amount-column", metavar="NAME", help="the column of standardized amounts in the claims files")
    option("--amounts", type=Path, metavar="FILE", help="a side file of standardized amounts, by claim and line")
    option("--rebates", type=Path, metavar="FILE", help="ndc, share: the part of each drug's cost that is rebated")
    prices = "ndc, unit_price, or NADAC: a fill costs quantity x price; repeatable"
    option("--drug-prices", type=Path, action="append", metavar="FILE", help=prices)


def add_names_option(parser: argparse.ArgumentParser) -> None:
    words = "tin, npi, facility, name: whom to call what (default: as in the settings, and the providers file's)"
    parser.add_argument("--names", type=Path, metavar="FILE", help=words)


def add_through_option(parser: argparse.ArgumentParser) -> None:
    def month(text: str) -> str:
        try:
            return require_month(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    words = "the last complete month, which makes its year a preview (default: found from the claims' volume)"
    parser.add_argument("--through", type=month, metavar="YYYY-MM", help=words)


def add_verbose_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--verbose", action="store_true", help="also print each stage's rows and time")


def source_from(args: argparse.Namespace) -> Source:
    return Source(Path(args.claims), **{field.name: getattr(args, field.name) for field in fields(Source)[1:]})


def shown(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
