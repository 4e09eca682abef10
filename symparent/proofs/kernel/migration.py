"""The theorems of formats 1 and 2, read as lists of steps."""

from typing import Any

from symparent.proofs.kernel.document import Fields, typed

_KEYS = (
    "region on_a_patch ground_states period rescaling from_cells gap inequality stretches missing"
)
_KEPT = ("ground_states", "period", "from_cells", "gap", "missing")


def with_steps(proof: Fields) -> Fields:
    """Return the theorem as format 3 has it. Before that, the keys that are set gave the steps."""
    old = proof.table("lattice", _KEYS)
    data, steps = old.data, []
    if old.need("region", lambda value: value is not None):
        kind = "forced_images" if old.get("on_a_patch", typed(bool), False) else "region"
        steps.append({"kind": kind, "region": data["region"]})
    if data.get("ground_states") is not None:
        certificate: dict[str, Any] = {
            name: data[name] for name in ("period", "rescaling") if name in data
        }
        steps.append({"kind": "injective_blocks", **certificate})
    gaps = [{**old.table(k).data, "kind": k} for k in ("inequality", "stretches") if k in data]
    has_gap = data.get("gap") is not None
    steps += gaps or ([{"kind": "commuting"}] if has_gap else [])
    claim: dict[str, Any] = {name: data[name] for name in _KEPT if name in data}
    return Fields(claim | {"gap_period": 1 if has_gap else None, "steps": steps}, old.key)
