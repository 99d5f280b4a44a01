"""Builds deploy/Dockerfile with no registry and no second compilation.

Both bases are made of this machine's files. The build base holds the binary that the tests use,
so the Dockerfile skips `cargo install` and runs every other line.

`python -m deploy.image ARCHIVE`, in tests/, saves the two images that test_kubernetes.py runs.
"""

import re
import shutil
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from promises import release
from rig.programs import ROOT, TAQUIN, run

NAME: str = "localhost/taquin-test"
CURRENT: str = f"{NAME}:final"
RELEASED: str = f"{NAME}:released"


@contextmanager
def built_image(name: str, directory: Path) -> Iterator[str]:
    """The image's tag. It is removed afterwards, with its bases."""
    tools = {f"/bin/{tool}": Path(str(shutil.which(tool))) for tool in ("sh", "mkdir")}
    bases = {
        "BUILD_BASE": {
            "/usr/local/bin/taquin": TAQUIN,
            **tools,
            **libraries(TAQUIN, *tools.values()),
        },
        "RUN_BASE": libraries(TAQUIN),
    }
    with ExitStack() as images:
        arguments = []
        for argument, files in bases.items():
            tag = f"{name}:{argument.lower()}"
            import_base(tag, files, directory / "base.tar")
            images.callback(run, "docker", "rmi", tag)
            arguments.append(f"--build-arg={argument}={tag}")
        build = ("docker", "build", "--force-rm", "--network=none", "--file=deploy/Dockerfile")
        # The older builder keeps a stage that has no tag, so this one gets a tag to remove it by.
        for stage, options in (("build", ["--target=build"]), ("final", [])):
            run(*build, *arguments, *options, f"--tag={name}:{stage}", ROOT)
            images.callback(run, "docker", "rmi", f"{name}:{stage}")
        yield f"{name}:final"


def libraries(*programs: Path) -> dict[str, Path]:
    paths = re.findall(r"(/\S+) \(0x", run("ldd", *programs))
    return {path: Path(path) for path in paths}


def import_base(tag: str, files: dict[str, Path], archive: Path) -> None:
    with tarfile.open(archive, "w") as tar:
        for place, file in files.items():
            tar.add(file.resolve(), place)
    run("docker", "import", archive, tag)


def save_images(archive: Path, directory: Path) -> None:
    """CURRENT, and the same with the release's binary and the tables that it reads."""
    with built_image(NAME, directory) as current:
        context = directory / "released"
        context.mkdir()
        shutil.copy(release.binary(), context)
        (context / "Dockerfile").write_text(
            f"FROM {current}\n"
            "COPY taquin /usr/local/bin/taquin\n"
            'RUN ["taquin", "tables", "build", "--memory=1GB"]\n'
        )
        run("docker", "build", "--force-rm", "--network=none", f"--tag={RELEASED}", context)
        try:
            run("docker", "save", "--output", archive, current, RELEASED)
        finally:
            run("docker", "rmi", RELEASED)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        save_images(Path(sys.argv[1]).resolve(), Path(scratch))
