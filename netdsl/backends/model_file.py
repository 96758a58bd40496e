"""A model as the text of an LP or MPS file."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import highspy

from netdsl.backends.highs import load_model
from netdsl.backends.interface import LinearModel
from netdsl.backends.names import legal_names
from netdsl.backends.points import limiting_rows
from netdsl.ir.diagnostics import Diagnostic, InputError

COMMENT_MARKS = {".lp": "\\", ".mps": "*"}
_LONGEST_COMMENT = 200


def model_text(model: LinearModel, suffix: str, maximize: bool = False, comments: Sequence[str] = ()) -> str:
    """With `maximize` the file maximises the negated cost, so that its optimum has the sign that the user expects."""
    kept = limiting_rows(model).nonzero()[0]
    row_names = [model.row_names[row] if model.row_names else f"row{row}" for row in kept.tolist()]
    column_names = model.column_names or [f"x{column}" for column in range(len(model.cost))]
    model = replace(model, matrix=model.matrix[kept], row_lower=model.row_lower[kept], row_upper=model.row_upper[kept])
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("small_matrix_value", 1e-12)
    loaded = load_model(highs, replace(model, cost=-model.cost, offset=-model.offset) if maximize else model)
    if maximize:
        highs.setMaximize()
    for column, name in enumerate(legal_names(column_names)):
        highs.passColName(column, name)
    for row, name in enumerate(legal_names(row_names)):
        highs.passRowName(row, name)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model{suffix}"
        if highspy.HighsStatus.kError in (loaded, highs.writeModel(str(path))):
            raise InputError(Diagnostic("the model cannot be written", fix="keep the spec's numbers below 1e15"))
        text = path.read_text()
    plain = (comment.encode("unicode_escape").decode()[:_LONGEST_COMMENT] for comment in comments)
    return "".join(f"{COMMENT_MARKS[suffix]} {comment}\n" for comment in plain) + text
