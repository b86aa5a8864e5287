from adaptive_ges import check, read_instance, read_solution
from benchmarks import panels
from benchmarks.records import RECORDS, published
from tests.support.commands import ROOT


def test_each_record_is_feasible_beats_every_table_and_is_in_the_manual(reference):
    best, manual = published(reference), (ROOT / "docs/benchmarks.md").read_text()
    files = sorted(RECORDS.glob("*.sol"))
    assert files
    for file in files:
        verdict = check(read_instance(*panels.find(reference, file.stem)), read_solution(file))
        assert verdict.feasible and verdict.cost < best[file.stem]
        vehicles, distance = verdict.cost
        assert f"| `{file.stem}` | {vehicles} | {distance:,.0f} |" in manual
