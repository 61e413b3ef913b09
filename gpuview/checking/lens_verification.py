"""`verify` for a drawing in which a lens distorts: each tile, and then the step to the pixels."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray
from gpuview.checking.lens_stages import DrawnTile, Indices, LensStages
from gpuview.checking.pixel_stages import NOTHING_DRAWN_NOTE
from gpuview.checking.report import Report, Stage
from gpuview.checking.verification import Judgement, as_rendered, judge_drawing, report_of
from gpuview.checking.vertex_stages import VertexStages
from gpuview.frames.frame import Frame
from gpuview.pipeline.backend import Backend
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.steps import Drawing
from gpuview.pipeline.tile_passes import TilePass, tile_drawing, tile_passes, without_distorted
from gpuview.viewing.rect import Rect


def verify_distorted(
    backend: Backend, drawing: Drawing, image: Rect, as_frame: Callable[[Buffers], Frame]
) -> Report:
    """As `verify_drawing`, for a scene's drawing in which some lens distorts."""
    assert drawing.description is not None
    views, vertices = drawing.description.views, VertexStages()
    others = without_distorted(drawing)
    rest = judge_drawing(backend, others, image, vertices)
    if not others.passes:
        # It would speak of the background alone.
        stages = [each for each in rest.pixel_stages if each.stage.name != "smoothing"]
        rest = rest._replace(pixel_stages=stages)
    actual, smoothed = as_rendered(backend, drawing, image)
    lens, whole = LensStages(actual, smoothed), _Mosaic(rest, actual)

    owners = np.full((image.height, image.width), -1)
    for number, view in enumerate(views):
        owners[(view.rect & image).slices(image)] = number
    unserved = np.ones(owners.shape, bool)
    for number, pass_ in enumerate(drawing.passes):
        if pass_.view.distortion is None:
            continue
        # The tiles differ only in their projections, so one of each kind has its vertices judged.
        kinds_seen = set()
        for part in tile_passes(pass_, image, drawing.shadows):
            pixels, rays = _served(part, image, owners == number)
            own = tile_drawing(drawing, number, part)
            first_of_kind = None if part.tile.turned in kinds_seen else vertices
            kinds_seen.add(part.tile.turned)
            found = judge_drawing(
                backend.companion(part.tile.size), own, part.canvas, first_of_kind
            )
            assert own.description is not None
            tile = own.description.views[0].tile
            assert tile is not None
            drawn = DrawnTile(tile, found.actual, found.views[0])
            whole.add(found, part.block, pixels, *lens.add_tile(views[number], drawn, pixels, rays))
            unserved[pixels] = False
        lens.add_without_rays(views[number], _indices(unserved & (owners == number)))
    lens.add_others(_indices(unserved), rest.actual, rest.smoothed.get("GPU"))

    merged = whole.merged()
    merged = merged._replace(
        actual=actual, pixel_stages=[*merged.pixel_stages, *lens.stages()], smoothed={}
    )
    return report_of(backend, vertices, merged, as_frame)


def _indices(mask: BoolArray) -> Indices:
    rows, columns = np.nonzero(mask)
    return rows, columns


def _served(part: TilePass, image: Rect, shows: BoolArray) -> tuple[Indices, AnyArray]:
    """The pixels that show a tile, and their (K, 3) rays in eye space."""
    served = part.block & image
    x, y = (each[served.slices(part.block)] for each in part.tile.slopes)
    own = shows[served.slices(image)] & ~np.isnan(x)
    rows, columns = np.nonzero(own)
    rays = np.column_stack([x[own], -y[own], np.full(len(rows), -1.0)])
    return (rows + served.y, columns + served.x), rays


class _Mosaic:
    """Joins the judgements of tiles with that of the rest of the image."""

    def __init__(self, rest: Judgement, actual: Buffers) -> None:
        self._rest, self._actual, self._tiles = rest, actual, 0
        self._expected = {name: image.copy() for name, image in rest.expected.items()}
        # For each stage, its parts and the number of covered pixels or samples in each.
        self._parts: dict[str, list[tuple[Stage, int]]] = {}
        self._notes: list[Sequence[str]] = []
        self._take_stages(rest, None)

    def add(
        self, tile: Judgement, block: Rect, pixels: Indices, nearest: Indices, depths: AnyArray
    ) -> None:
        """`nearest` has the sample of each of the pixels, and `depths` what they should hold."""
        self._tiles += 1
        self._take_stages(tile, block)
        for whole, own in zip(self._rest.pixel_stages, tile.pixel_stages, strict=False):
            whole.wrong[pixels], whole.excused[pixels] = own.wrong[nearest], own.excused[nearest]
        for name, image in self._expected.items():
            image[pixels] = tile.expected[name][nearest]
        same_face = np.ones(len(depths), bool)
        for name in ("object_id", "instance_id", "face_id"):
            same_face &= self._expected[name][pixels] == self._actual[name][pixels]
        self._expected["depth"][pixels] = np.where(same_face, depths, tile.expected.depth[nearest])

    def merged(self) -> Judgement:
        stages = [
            s._replace(stage=_joined(self._parts[s.stage.name])) for s in self._rest.pixel_stages
        ]
        note = (
            f"a lens distorts, so the stages from coverage to color judged the samples of its "
            f"{self._tiles} pinhole tiles, and the lens stages the step from those to the pixels"
        )
        notes = [note, *_summed(self._notes)]
        return self._rest._replace(
            pixel_stages=stages, expected=Buffers(**self._expected), notes=notes
        )

    def _take_stages(self, found: Judgement, block: Rect | None) -> None:
        covered = int(np.count_nonzero(found.actual.object_id | found.expected.object_id))
        for stage, _, _ in found.pixel_stages:
            if block is not None and stage.box is not None:
                stage = replace(stage, box=tuple(block))
            self._parts.setdefault(stage.name, []).append((stage, max(covered, 1)))
        self._notes.append(found.notes)


def _joined(parts: list[tuple[Stage, int]]) -> Stage:
    stages = [stage for stage, _ in parts]
    worst = max(stages, key=lambda s: (not s.ok, s.error / max(s.tolerance, 1e-30), s.tolerance))
    held = [(stage.held, weight) for stage, weight in parts if stage.held is not None]
    box = None
    if len(boxes := np.array([stage.box for stage in stages if stage.box])):
        low, high = boxes[:, :2].min(axis=0), (boxes[:, :2] + boxes[:, 2:]).max(axis=0)
        box = (*low.tolist(), *(high - low).tolist())
    return replace(
        worst,
        checked=sum(stage.checked for stage in stages),
        failed=sum(stage.failed for stage in stages),
        excused=sum(stage.excused for stage in stages),
        objects=tuple(sorted({key for stage in stages for key in stage.objects})),
        box=box,
        held=sum(s * w for s, w in held) / sum(w for _, w in held) if held else None,
    )


def _summed(all_notes: list[Sequence[str]]) -> list[str]:
    """Each note once. Those that start with a count get the sum of their counts."""
    counts: Counter[str] = Counter()
    for note in (note for notes in all_notes for note in notes):
        text = re.sub(r"^\d+ ", "", note)
        counts[text] += int(note.removesuffix(text) or 0)
    if not all(NOTHING_DRAWN_NOTE in notes for notes in all_notes):
        del counts[NOTHING_DRAWN_NOTE]
    return [f"{count} {text}" if count else text for text, count in counts.items()]
