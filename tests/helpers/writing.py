"""Makes files and archives."""

import io
import os
import tarfile
import zipfile
from pathlib import Path


def tar(members):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w") as file:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content or b"")
            if content is None:
                info.type, info.linkname = tarfile.SYMTYPE, "../elsewhere.xml"
            file.addfile(info, io.BytesIO(content or b""))
    return data.getvalue()


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return data.getvalue()


def write(files):
    for name, data in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(data)
        os.utime(name, ns=(10**18 + 1,) * 2)  # long enough ago to be trusted
