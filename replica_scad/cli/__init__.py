"""The way to the command line, which lives in cli/ and installs as `replica_scad_cli`.

It is a folder, as in version 1.0: one that an earlier install left in build/ would hide a file.
"""

import sys
from importlib import import_module
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path

_PACKAGE = "replica_scad_cli"

if find_spec(_PACKAGE) is None:  # a clone that was never installed
    _spec = spec_from_file_location(_PACKAGE, Path(__file__).parents[2] / "cli" / "__init__.py")
    assert _spec and _spec.loader
    sys.modules[_PACKAGE] = module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules[_PACKAGE])

cli, main = import_module(_PACKAGE).cli, import_module(_PACKAGE).main
