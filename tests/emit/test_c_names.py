"""No name in emitted C meets a macro or a function of a system's headers, or of its own."""

import re

import pytest
from c_backend import compile_c
from exact_chains import model_of
from support import ROOT

from derive.emit.c.files import c_files
from derive.emit.markov.kernel import markov_kernel

# Some of what macOS's math.h and stdlib.h define, and Linux's do not.
MACOS = "DOMAIN SING OVERFLOW UNDERFLOW TLOSS PLOSS HUGE MAXFLOAT X_TLOSS NSIG SIGINT PRIO_USER"
POSIX = "math stdlib string stdio unistd signal search time fcntl sys/wait sys/socket"


def with_a_crowded_system(files):
    crowd = [f"#include <{header}.h>" for header in POSIX.split()]
    crowd += [f"#undef {name}\n#define {name} 1" for name in MACOS.split()]
    last = "#include <string.h>\n"
    assert any(last in text for text in files.values())
    return {name: text.replace(last, "\n".join([last, *crowd, ""])) for name, text in files.items()}


def check_syntax(files, directory):
    compile_c(files, directory, "-D_GNU_SOURCE", "-fsyntax-only")


def test_a_models_names(tmp_path):
    names = [
        "SIR_H",
        "SIR_H_",
        "SIR_OK",
        "N_H",
        "NSIG",
        "INTMAX_MAX",
        "HUGE_VALF",
        "WNOHANG",
        "k_ONE",
    ]
    rate = "*".join(["MAXFLOAT", *names])
    moves = ("MAXFLOAT -> SIR_LIMIT", rate), ("SIR_LIMIT ->", "SIR_LIMIT*SIR_H")
    model = model_of({"MAXFLOAT": 1, "SIR_LIMIT": 0}, *moves, name="sir", **dict.fromkeys(names, 1))
    files = c_files(markov_kernel(model))
    check_syntax(with_a_crowded_system(files), tmp_path)
    assert re.search(r"double N_H;\s+double NSIG;", files["sir.h"])


def test_the_names_of_the_schemes(tmp_path):
    files = {path.name: path.read_text("utf-8") for path in (ROOT / "generated" / "c").iterdir()}
    check_syntax(with_a_crowded_system(files), tmp_path)
    for text in files.values():
        assert not re.search(r"^static const \w+ [A-Z_0-9]+ =", text, re.MULTILINE)


@pytest.mark.soak
@pytest.mark.parametrize(
    "path", sorted((ROOT / "generated" / "c").glob("*.h")), ids=lambda x: x.stem
)
def test_an_optimizing_compiler_has_no_warning(path, tmp_path):
    files = {file.name: file.read_text("utf-8") for file in (path, path.with_suffix(".c"))}
    assert compile_c(files, tmp_path, "-O2", "-shared", "-fPIC").exists()
