"""`convert`: the solutions or data of one file in another format."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from arnold_mzn.formats.atomic import write_whole
from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.outputs import included_files, require_writable
from arnold_mzn.jobs.sources import NO_SOURCES, FileSources, ModelFile
from arnold_mzn.loading import convert as conversion


@dataclass(frozen=True)
class ConvertRequest:
    model: ModelFile
    path: Path
    target: str
    data: FileSources = NO_SOURCES
    """What helps to read `path`. It is not written."""
    output: Path | None = None


def convert(request: ConvertRequest, control: Control) -> conversion.Conversion:
    model, data, output = request.model.read(), request.data, request.output
    named = [request.model.path, request.path, *data.paths, *included_files(model)]
    if output:
        require_writable(output, named)
    result = conversion.convert(
        model,
        request.path,
        request.target,
        data=data.paths,
        defines=data.defines,
        instance_by=data.instance_by,
        is_for_a_file=output is not None,
    )
    control.tell(result.notices)
    if output:
        require_writable(output, result.files)  # only now is it known which files of a folder count
        write_whole(output, result.content)
    return result
