"""What a program can rely on: names, arguments, flags and C declarations, as plain data.

`python tests/released_surface.py > tests/cases/released.json` records it at a release.
"""

import inspect
import json
import re
import tempfile
from importlib import import_module
from pathlib import Path

import typer

import derive
from derive.cli.main import app

ROOT = Path(derive.__file__).parent.parent
MODULES = (
    "simple_epidemic",
    "random_mappings",
    "competing_epidemics",
    "immunization_epidemic",
    "reed_frost",
)
HOUSEHOLD = {"name": "all", "susceptible": 2, "infective": 1, "escape": "(1/2)^k1"}


def arguments(function):
    def described(x):
        default = "" if x.default is x.empty else f"={x.default!r}"
        return [x.name, x.kind.name.lower(), re.sub(r" at 0x\w+", "", default)]

    return [described(x) for x in inspect.signature(function).parameters.values()]


def members(owner, names):
    """The arguments of each function and method; other names have none."""
    found = {}
    for name in names:
        value = getattr(owner, name)
        found[name] = arguments(value) if callable(value) and not inspect.isclass(value) else None
        if inspect.isclass(value) and value.__module__.startswith("derive.generated"):
            found |= {f"{name}.{x}": y for x, y in members(value, public(value)).items()}
    return found


def public(owner):
    return [name for name in dir(owner) if not name.startswith("_") and hasattr(owner, name)]


def declarations(header):
    """Prototypes, structs and constants, without comments."""
    text = re.sub(r"(?s)/\*.*?\*/|//[^\n]*|#[^\n]*|extern \"C\" {", " ", header)
    parts = re.findall(r"(?:[^;{}]|{[^}]*})+;", text)
    return dict.fromkeys(" ".join(part.split()) for part in parts)


def surface():
    model = derive.load_model("si")
    household = derive.define_model(kind="reed-frost", groups=[HOUSEHOLD])
    outcome = derive.show("mutafciev/lemma-2")
    results = {
        "MarkovModel": model,
        "ReedFrostModel": household,
        "Equations": derive.equations(model, parameters={"N": 2}),
        "Solution": derive.solve(model, parameters={"N": 2}),
        "Law": derive.evaluate(household, final=True),
        "Outcome": outcome,
        "Result": outcome.result,
        "markov module": derive.compile_model(model),
        "reed-frost module": derive.compile_model(household),
    }
    found = {"derive": members(derive, derive.__all__)}
    found |= {name: members(result, public(result)) for name, result in results.items()}
    for name in MODULES:
        module = import_module(f"derive.generated.{name}")
        found[name] = members(module, module.__all__)
        found[f"{name}.h"] = declarations((ROOT / "generated" / "c" / f"{name}.h").read_text())
    with tempfile.TemporaryDirectory() as folder:
        (header,) = [x for x in derive.write_code(model, folder, target="c") if x.suffix == ".h"]
        found["model.h"] = declarations(header.read_text())
    for name, command in typer.main.get_command(app).commands.items():
        flags = (flag for x in command.params for flag in x.opts if flag.startswith("-"))
        found[f"derive {name}"] = dict.fromkeys(flags)
    return found


if __name__ == "__main__":
    rows = (
        f"{json.dumps(owner)}: {{\n"
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(x)}" for name, x in own.items())
        + "\n}"
        for owner, own in (surface() | {"claims": dict.fromkeys(derive.claim_ids())}).items()
    )
    print("{\n" + ",\n".join(rows) + "\n}")
