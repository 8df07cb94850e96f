"""What every public function shares: a full signature, and a hint for a misspelt keyword."""

import functools
import inspect
import textwrap
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, get_args, get_type_hints

from ibdabc.errors import with_keywords
from ibdabc.runtime.options import refuse_unknown, table_of

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def public(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Spell out ``**keywords: Unpack[Table]`` in the signature and the docstring.

    Editors read the table from the annotation; `help` and notebooks read what is made here.
    """
    signature = inspect.signature(function)
    parameters = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
    entries = []
    if "keywords" in signature.parameters:
        (keywords,) = get_args(signature.parameters["keywords"].annotation)
        types = get_type_hints(keywords)
        for name, option in table_of(keywords).items():
            parameters.append(
                inspect.Parameter(
                    name,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=option.default,
                    annotation=types[name],
                )
            )
            sentence = with_keywords(f"{option.help[0].upper()}{option.help[1:]}.")
            entries.append(f"{name}\n{textwrap.indent(textwrap.fill(sentence, 88), '    ')}")
    names = [parameter.name for parameter in parameters]

    @functools.wraps(function)
    def checked_function(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        refuse_unknown(keywords, names, f"ibdabc.{function.__name__}")
        return function(*arguments, **keywords)

    described: Any = checked_function
    described.__signature__ = signature.replace(parameters=parameters)
    described.__annotations__ = {p.name: p.annotation for p in parameters}
    described.__annotations__["return"] = signature.return_annotation
    text = inspect.getdoc(function) or ""
    if entries and "**keywords\n" in text:
        start = text.index("**keywords\n")
        text = text[:start] + "\n".join(entries) + text[text.index("\n\n", start) :]
    described.__doc__ = text
    return checked_function
