"""Data for a project of `init` that does not come from a sheet has no past and no requests."""

from __future__ import annotations

from arnold_mzn.formats.reading import AssignmentReader
from arnold_mzn.model.given import Assignments
from arnold_mzn.model.reading import Model
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.kinds import EnumMember, IntSet
from arnold_mzn.model.values.spelling import member_name
from arnold_mzn.syntax.names import quote_string
from arnold_mzn.syntax.parser import parse_data

_NOTHING = """n_before = 0;
before = array2d(PERSON, 1..0, []);
unwanted = array2d(PERSON, DAY, [{} | arnold_p in PERSON, arnold_d in DAY]);
past_shifts = array3d(PERSON, CODE, 1..2, [0 | arnold_k in 1..2 * card(PERSON) * card(CODE)]);
past_days = array1d(PERSON, [0 | arnold_p in PERSON]);
"""


def with_roster_defaults(model: Model, data: Assignments) -> Assignments:
    if "code_on" not in model.functions or "PERSON" not in data or "known_as" in data:
        return data
    from arnold_mzn.sheets.mapping import FILE_NAME, read_mapping
    from arnold_mzn.sheets.rotas.instances import SUPPLIED
    from arnold_mzn.sheets.text.names import name_key

    path = model.source.path.parent / FILE_NAME
    if not (path.is_file() and {"CODE", "DAY", *SUPPLIED} <= model.declarations.keys()):
        return data
    scope, hours = ModelScope(model, data), read_mapping(path).hours

    def members(enum: str) -> list[str]:
        found = scope.value(enum)
        listed = found if isinstance(found, IntSet) else ()
        return [member_name(one).strip("'") for one in listed if isinstance(one, EnumMember)]

    keys = ", ".join(quote_string(name_key(name)) for name in members("PERSON"))
    text = f"{_NOTHING}known_as = [{keys}];"
    for name, part in (("starts", "start"), ("ends", "end"), ("paid", "paid")):
        text += f"{name} = {[getattr(hours.get(code), part, 0) for code in members('CODE')]};"
    return {**AssignmentReader(model).assignments(parse_data(text, str(path))), **data}
