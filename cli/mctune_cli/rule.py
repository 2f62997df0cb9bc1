"""`mctune rule`: list the backup rules, selections and final moves, and check your own."""

from pathlib import Path
from typing import Annotated

import typer

from mctune.system.errors import InputError, RuleError
from mctune_cli.output import JsonFlag, print_json, report_checks, warn

app = typer.Typer(
    help="List the rules, selections and final moves, and check your own.", no_args_is_help=True
)


@app.command("list")
def list_rules(
    json: JsonFlag = False,
    selections: Annotated[
        bool, typer.Option("--selections", help="Show the selections and final moves instead.")
    ] = False,
) -> None:
    """Show every rule, plug-ins included."""
    from dataclasses import asdict

    from mctune.backup.registry import catalogue
    from mctune.players.named import tuned_players
    from mctune.specs.profile import PAPER_PROFILES

    if selections:
        return _list_choosers(json)
    rules, failures = catalogue()
    for failure in failures:
        warn(failure)
    if json:
        fields = "name", "description", "hash", "built_in", "has_profile"
        print_json(
            [
                {field: getattr(rule, field) for field in fields}
                | {"parameters": [*map(asdict, rule.parameters)]}
                for rule in rules.values()
            ]
        )
        return
    for rule in rules.values():
        names = [parameter.name for parameter in rule.parameters]
        items = (
            ["K1,…,Km", *(f"{name}=…" for name in names)] if rule.has_profile else [*map(str.upper, names)]
        )
        print(
            f"{rule.name + (':' if items else '') + ','.join(items):24} {' '.join(rule.description.split())}"
        )
    print(f"\nThe paper's players: {', '.join(PAPER_PROFILES)}\nOur own: {', '.join(tuned_players())}")
    print("With --selections, it lists what select= and final= may name.")


def _list_choosers(json: bool) -> None:
    from dataclasses import asdict

    from mctune.selection.registry import choosers

    known = choosers()
    for failure in known.failures:
        warn(failure)
    if json:
        fields = "key", "name", "description", "hash"
        print_json(
            [
                {field: getattr(each, field) for field in fields}
                | {"parameters": [*map(asdict, each.parameters)]}
                for each in known.both
            ]
        )
        return
    for each in known.both:
        print(f"{f'{each.key}={each.name}':24} {' '.join(each.description.split())}")
        for parameter in each.parameters:
            print(f"{f'  {parameter.name}={parameter.default:g}':24} {parameter.help}")


@app.command()
def check(
    file: Annotated[Path, typer.Argument(help="A Python file of plug-ins.", show_default=False)],
    json: JsonFlag = False,
) -> None:
    """Run the contract test on a file's rules, selections and final moves. Exits with 1 if one fails."""
    from mctune.backup.registry import load_file
    from mctune.search.chooser_contract import check_chooser
    from mctune.search.context import SearchContext
    from mctune.search.contract import check_rule
    from mctune.selection.interface import Final, Selection
    from mctune.selection.registry import choosers_in
    from mctune.system.plugins import load_source

    try:
        rules, source = load_file(file), load_source(file)
    except RuleError as error:
        raise InputError(str(error)) from None
    context = SearchContext()
    choosers: list[Selection | Final] = [*choosers_in(source, Selection), *choosers_in(source, Final)]
    checks = [(rule.name, check_rule(rule, context)) for rule in rules]
    checks += [(chooser.name, check_chooser(chooser, context)) for chooser in choosers]
    if not checks:
        raise InputError(f"{file} declares no rule, selection or final move of its own")
    report_checks("rule", source.hash, checks, json)
