"""Settings under which every task proves slow, so that small inputs are cut and shared out."""

import pkgutil

IMPATIENT = {
    "lrbatch.kernel.graphs:_SLICE_SIZE": 300,
    "lrbatch.job.sharing:LOOK_SECONDS": 1e-9,
    "lrbatch.job.sharing:SHARE_SECONDS": 1e-9,
    "lrbatch.job.sharing:LONGEST_TASK_SECONDS": 0,
    "lrbatch.job.sharing:_WORK_FOR_EACH_RETURN": 0,
    "lrbatch.properties.declaration:_PATIENCE_NS": 0,
}


def cut_often(assign=setattr):
    """Apply them, with `monkeypatch.setattr` or for the rest of this process."""
    for name, value in IMPATIENT.items():
        module, _, constant = name.partition(":")
        assign(pkgutil.resolve_name(module), constant, value)
