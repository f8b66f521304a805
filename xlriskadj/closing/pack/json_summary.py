"""What `close --json` prints. Keys are added, never renamed or removed."""

from dataclasses import asdict
from typing import Any

from xlriskadj.closing.close import Results
from xlriskadj.closing.pack._style import currency_name
from xlriskadj.closing.pack.accounts_note import note
from xlriskadj.closing.pack.disclosure import left_out
from xlriskadj.closing.pack.ledger import ledger_records
from xlriskadj.closing.pack.movement import Labelled, by_treaty
from xlriskadj.closing.pack.movement import by_group as movement_by_group
from xlriskadj.closing.pack.reinsurance import by_treaty_and_group, ceded_sums
from xlriskadj.closing.pack.run_off import by_year, run_off_records
from xlriskadj.closing.pack.step_order import ledger_order


def json_summary(results: Results) -> dict[str, Any]:
    closing, booked, gross = results.closing, results.booked, results.valuation.gross
    by_row = {
        "standalone_ra": gross.standalone,
        "ra": booked.gross,
        "ceded_ra": booked.ceded,
        "net_ra": booked.net,
    }
    by_group = {"best_estimate": results.best_estimates} | {k: closing.by_group(v) for k, v in by_row.items()}
    by_group["local_ra"] = by_group["ra"] / [group.currency.closing_rate for group in closing.groups]
    levels, movement = results.levels, results.movement
    return {
        "valuation_date": closing.valuation_date.isoformat(),
        "method": " and ".join(dict.fromkeys(technique.name for technique in closing.techniques)),
        "total": {
            "best_estimate": float(results.best_estimates.sum()),
            "standalone_ra": float(gross.standalone.sum()),
            "ra": results.ra,
            "ceded_ra": results.ceded_ra,
            "net_ra": results.ra - results.ceded_ra,
            "confidence_level": levels.gross.level,
            "net_confidence_level": levels.net.level,
            "one_year_confidence_level": levels.one_year,
            "lifetime_confidence_level": levels.lifetime,
            "horizon": results.horizon,
            "numerical_error": float(results.errors.sum()) + booked.copula_error,
        },
        "groups": [
            {"group": group.name, "portfolio": group.portfolio, "liability": group.liability}
            | {"subsidiary": group.subsidiary, "currency": currency_name(closing, group)}
            | {key: float(amounts[place]) for key, amounts in by_group.items()}
            for place, group in enumerate(closing.groups)
        ],
        "risks": [
            {"group": row.group.name, "risk": closing.risks[row.risk].name, "basis": row.basis}
            | {
                "liability": row.group.liability,
                "module": closing.risks[row.risk].module,
                "run_off_from": row.source.name,
            }
            | {key: float(amounts[place]) for key, amounts in by_row.items()}
            for place, row in enumerate(closing.rows)
        ],
        "cessions": [
            {"treaty": treaty, "group": group.name, "liability": group.liability}
            | dict(zip(("ceded_ra", "diversification", "non_performance"), ceded_sums(parts), strict=True))
            for treaty, groups in by_treaty_and_group(results).items()
            for group, parts in groups.items()
        ],
        "confidence": {"gross": asdict(levels.gross), "net": asdict(levels.net)},
        "aggregations": [asdict(item) for item in results.alternatives],
        "sensitivities": [asdict(item) for item in results.sensitivities],
        "bridge": [asdict(step) for step in results.bridge.steps],
        "expected_release": [
            {"year": year, "gross": -release, "net": -net}
            for year, (release, net) in enumerate(by_year(results)[:, 2].T.tolist(), 1)
        ],
        "run_off": run_off_records(results),
        "movement": movement
        and {
            "opening_date": movement.opening_date.isoformat(),
            "gross": _movement("group", movement_by_group(movement.issued)),
            "ceded": _movement("group", movement_by_group(movement.held)),
            "treaties": _movement("treaty", by_treaty(movement)),
        },
        "ledger": list(ledger_records(results)),
        "left_out": [
            dict(
                zip(("group", "reason", "periods", "flows"), (g.name, g.exclusion, *left_out(g)), strict=True)
            )
            for g in closing.groups
            if g.exclusion
        ],
        "note": note(results),
        "checks": [{"name": check.name, "passed": bool(check.passed)} for check in results.checks],
    }


def _movement(label: str, found: Labelled) -> list[dict[str, Any]]:
    return [
        {
            label: name,
            "liability": liability,
            **x.lines,
            "finance_oci": x.finance_oci,
            "steps": {step.key: x.steps[step.key] for step in ledger_order()},
        }
        for (name, liability), x in found.items()
    ]
