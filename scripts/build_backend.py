"""The build backend: setuptools, with editable installs that nothing left in site-packages can shadow.

Version 0.1.0 kept compiled code beside the package, and ``pip uninstall`` leaves that behind. Python takes
such a folder for an empty package ``weberkit``, before it asks the finder of an editable install. So
an editable wheel gets one more ``.pth`` file, which moves that finder to the front if there is such a folder.
"""

import base64
import hashlib
import zipfile
from pathlib import Path
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403  (every other hook is setuptools' own)

# Such files are read in the order of their names, and setuptools' own is __editable__.weberkit-VERSION.pth.
_NAME = "__editable__.weberkit_first.pth"
_LINE = (
    b"import sys; sys.meta_path.sort(key=lambda finder, modules=sys.modules, path=__import__('os').path: not ("
    b"finder.__module__.startswith('__editable___weberkit_') and "
    b"path.isdir(path.join(path.dirname(modules[finder.__module__].__file__), 'weberkit'))))\n"
)


def build_editable(wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None) -> str:
    name = build_meta.build_editable(wheel_directory, config_settings, metadata_directory)
    path = Path(wheel_directory, name)
    with zipfile.ZipFile(path) as wheel:
        files = {entry: wheel.read(entry) for entry in wheel.namelist()}

    digest = base64.urlsafe_b64encode(hashlib.sha256(_LINE).digest()).rstrip(b"=").decode()
    record = next(entry for entry in files if entry.endswith(".dist-info/RECORD"))
    files[record] += f"{_NAME},sha256={digest},{len(_LINE)}\n".encode()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as wheel:
        for entry, data in {_NAME: _LINE, **files}.items():
            wheel.writestr(entry, data)
    return name
