"""From files that may be one run to what should be stored. Nothing here writes."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

import numpy as np

from daq.aligning import ALIGN, OFFSET, Aligning
from daq.calibrating import records_used
from daq.read_options import FROM, UNTIL, ReadOptions, matching
from daq.recording import Recording
from processing.errors import TankLabError, naming
from processing.notices import Notice, Words
from sessions.calibrations.gains import reading_for
from sessions.campaign import Campaign
from sessions.importing.building import Built, build, lead_first, share_choices, time_column_chosen
from sessions.importing.known import KnownRuns, digests_of, has_grown
from sessions.importing.loading import Content, Loaded, load, our_fault
from sessions.importing.options import REREAD, TOGETHER, ImportOptions
from sessions.importing.pairing import (
    Namesakes,
    common_stem,
    into_runs,
    is_copy,
    left_alone,
    with_copies,
)
from sessions.importing.remarks import remarks_on
from sessions.importing.rereading import as_first_aligned, as_first_read, kept_warnings
from sessions.results.analysis import RunResult, analyse
from sessions.results.tables import Row
from sessions.store.labels import HS, checked_condition, run_name, unused_id
from sessions.store.run_file import Footer, RunInfo, encode_run, read_footer, read_run
from sessions.store.safe_writes import Clock

_NOT_ALIGNED = Notice(
    "alignment_unused",
    Words(
        "The run is in one file, so {align} and {offset} were not used.",
        align=ALIGN.like(""),
        offset=OFFSET.like(""),
    ),
)


@dataclass(frozen=True)
class Known:
    """Files that the campaign has already, as this run's."""

    paths: Sequence[Path]
    row: Row


@dataclass(frozen=True)
class Ready:
    """A run to store. `before` is the row of the one that it takes the place of."""

    paths: Sequence[Path]
    name: str
    content: bytes
    originals: Sequence[bytes]
    result: RunResult
    warnings: Mapping[str, Path]  # Each with the file that it is about.
    columns: Mapping[str, str] = field(default_factory=dict)  # The name behind each role.
    replaces: str | None = None
    before: Row | None = None


ReadResult = Known | Ready | TankLabError


class RunReader:
    def __init__(
        self, campaign: Campaign, rows: Sequence[Row], options: ImportOptions, clock: Clock
    ) -> None:
        self._campaign, self._options, self._clock = campaign, options, clock
        self._reading = reading_for(campaign, options.reading)
        self._span_s = options.reading.span_s
        self._known = KnownRuns(rows)
        self._rowless = set(campaign.run_ids()) - {row["run_id"] for row in rows}
        channels = campaign.settings.channels
        self._aligning = replace(
            options.aligning,
            remembered=channels.align,
            onset_s=channels.onset_model_s,
            missing=channels.missing,
        )

    def read(self, files: Namesakes) -> list[ReadResult]:
        try:
            return list(self._results(files))
        except Exception as error:  # Even a fault of ours must cost one run, not the batch.
            refusal = error if isinstance(error, TankLabError) else our_fault(error)
            refusal.source = refusal.source or str(files.named[0])
            return [refusal]

    def _results(self, files: Namesakes) -> Iterator[ReadResult]:
        together, contents = self._options.together, []
        for path in files.named:
            try:
                contents.append(Content.of(path))
            except TankLabError as refusal:
                yield refusal
        rows = [self._known.holding([content.sha256], self._span_s) for content in contents]
        one_run = not together or all(row is rows[0] for row in rows)
        if all(rows) and one_run and not self._options.reread:
            yield from (Known([c.path], row) for c, row in zip(contents, rows, strict=True) if row)
            return

        loaded: list[Loaded] = []
        for content in contents:
            try:
                loaded.append(self._load(content, alone=not (files.beside or files.named[1:])))
            except TankLabError as refusal:
                yield refusal
        if together:
            if len(loaded) == len(files.named):
                yield self._outcome(
                    share_choices(loaded, self._options.reading), run_name(files.named[0])
                )
            return
        partial = any(not file.is_run for file in loaded) or any(r and r["alignment"] for r in rows)
        beside = self._beside(files, loaded, partial=partial)
        yield from self._paired(share_choices([*loaded, *beside], self._options.reading), files)

    def _beside(
        self, files: Namesakes, named: Sequence[Loaded], *, partial: bool
    ) -> Iterator[Loaded]:
        """The files in a run's folder that must be read with it.

        All that may complete a `partial` run. Of a new, whole one, only a stored copy.
        """
        new = [f for f in named if not self._known.holding([f.sha256, f.samples], self._span_s)]
        for path in files.beside if partial or new else ():
            with suppress(TankLabError):  # The lone file's refusal will name it.
                content = Content.of(path)
                if partial or self._known.holding([content.sha256], self._span_s):
                    other = self._load(content, alone=False)
                    if partial or any(is_copy(file, other) for file in new):
                        yield other

    def _paired(self, loaded: Sequence[Loaded], files: Namesakes) -> Iterator[ReadResult]:
        # A record that was saved twice is no rival to itself. A copy that is stored goes first.
        stored = sorted(loaded, key=lambda f: not self._known.holding([f.sha256], self._span_s))
        copies = with_copies(stored)
        paths_of = {group[0].path: [file.path for file in group] for group in copies}
        read = [file.path for file in loaded]
        unread = [path for path in (*files.named, *files.beside) if path not in read]
        for run in into_runs([group[0] for group in copies]):
            paths = [path for file in run for path in paths_of[file.path]]
            if not set(paths) & set(files.named):
                continue
            try:
                stem = common_stem([file.path for file in run])
                outcome = self._outcome(run, run_name(run[0].path, stem))
                yield replace(outcome, paths=[*dict.fromkeys([*outcome.paths, *paths])])
            except TankLabError as refusal:
                others = [path for path in read if path not in paths]
                alone = not (run[1:] or self._known.holding([run[0].sha256], self._span_s))
                yield left_alone(run[0], others, unread, refusal) if alone else refusal
                whole = [file for file in run if file.is_run and file.path in files.named]
                if run[1:] and whole:
                    yield from self._paired(whole, Namesakes((whole[0].path,)))

    def _load(self, content: Content, *, alone: bool) -> Loaded:
        reading = self._reading
        if first := self._footer(self._known.holding([content.sha256], self._span_s)):
            file = next((f for f in first.info.files if f.sha256 == content.sha256), None)
            options = self._options
            reset = ["channels"] if options.remap and not options.reset else options.reset
            reading = as_first_read(reading, first, file, reset)
        return load(content, reading, alone=alone)

    def _outcome(self, files: Sequence[Loaded], name: str) -> Known | Ready:
        files = lead_first(files)
        paths, digests = [f.path for f in files], [d for f in files for d in (f.sha256, f.samples)]
        own = files[0].sha256, files[0].samples
        if self._options.reread and len(parts := self._known.all_holding(own, self._span_s)) > 1:
            raise TankLabError(
                f"That would take the place of {' and '.join(row['run_id'] for row in parts)}.",
                Words(
                    "Read one part anew at a time, with {start} and {end}.",
                    start=FROM.like(""),
                    end=UNTIL.like(""),
                ),
                source=str(paths[0]),
                code="replaces_several",
            )
        stored = self._known.led_by(digests, self._span_s)
        if stored is None and len(files) == 1:  # It may have been joined to a better roll.
            stored = self._known.holding(own, self._span_s)
        if stored and not self._options.reread:
            had = set(digests_of(stored))
            if all(had & {file.sha256, file.samples} for file in files):
                return Known(paths, stored)
        first = self._footer(stored)
        if stored and first:
            with naming(*paths):
                self._check_partners(files, first, stored)
        aligning = as_first_aligned(self._aligning, first) if first else self._aligning
        built = build(files, self._options.reading, aligning)
        with naming(*(file.path for file in built.files)):
            ready = self._ready(files, built, name, stored, first)
            return ready if stored else self._unless_continued(ready, files, built)

    def _unless_continued(
        self, ready: Ready, files: Sequence[Loaded], built: Built
    ) -> Known | Ready:
        """A record that is stored already takes its run's place only if it has more."""
        start_s = ready.result.computed.start_s
        row = self._known.continued_by(self._campaign, files, start_s, self._span_s)
        if row is None:
            return ready
        info, stored = read_run(self._campaign.run_path(row["run_id"]))
        longer = _roll_samples(built.recording) > _roll_samples(stored) and info.until_s is None
        if not (longer or len(files) > max(len(info.files), 1) or self._options.reread):
            return Known(ready.paths, row)
        first = self._footer(row)
        if first and len(files) < len(info.files):
            self._check_partners(files, first, row)
        return self._ready(files, built, ready.name, row, first)

    def _check_partners(self, files: Sequence[Loaded], first: Footer, stored: Row) -> None:
        """A run may gain a file. To lose one, or to have it replaced, takes the user's word."""
        if len(files) < len(first.info.files):
            raise TankLabError(
                f"Run {stored['run_id']} came from {first.info.source}.",
                Words("Name all of its files, with {together}.", together=TOGETHER),
                code="partner_missing",
            )
        have = {digest for file in files for digest in (file.sha256, file.samples)}
        for old in first.info.files:
            grown = (
                has_grown(self._campaign, stored["run_id"], file.capture)
                for file in files
                if file.name == PureWindowsPath(old.path).name
            )
            if not (have & {old.sha256, old.samples} or self._options.reread or any(grown)):
                raise TankLabError(
                    f"Run {stored['run_id']} has this roll already, "
                    f"with other samples from {old.path}.",
                    Words("To join it with these files instead, use {reread}.", reread=REREAD),
                    code="other_partner",
                )

    def _ready(
        self,
        files: Sequence[Loaded],
        built: Built,
        name: str,
        stored: Row | None,
        first: Footer | None,
    ) -> Ready:
        options, settings, recording = self._options, self._campaign.settings, built.recording
        aligning = as_first_aligned(self._aligning, first) if first else self._aligning
        # The row's labels may be amended, and an amendment must stay one that can be undone.
        labels = first.info.model_dump() if first else stored or {}
        alignment = built.alignment
        info = RunInfo(
            source=built.source,
            sha256=built.files[0].sha256,
            hs_m=labels.get("hs_m") or self._hs_of([file.path for file in files]),
            condition=labels.get("condition") or checked_condition(options.condition),
            added=self._clock(),
            calibrations=records_used(recording),
            alignment=alignment.how if alignment else None,
            alignment_s=alignment.error_s if alignment else None,
            clock_doubt=alignment.doubt if alignment else None,
            aligned_by=aligning.how if alignment else None,
            given_offset_s=aligning.offset_s if alignment else None,
            files=built.files,
            originals=len(built.originals),
            stream_checksums=tuple(map(zlib.crc32, built.originals)),
            from_s=built.from_s,
            until_s=built.until_s,
        )
        run_id = stored["run_id"] if stored else self._damaged_id(name)
        log = self._campaign.amendments(run_id) if run_id else []
        result = analyse(recording, info, settings, log)
        warnings = [*recording.warnings, *remarks_on(recording, result, settings, self._reading)]
        if not alignment and options.aligning != Aligning():
            warnings.append(_NOT_ALIGNED)
        for file in files:
            other = self._known.led_by([file.sha256], self._span_s)
            if other and other["run_id"] != run_id:
                twice = Words("{file} is also run {run}.", file=file.name, run=other["run_id"])
                warnings.append(Notice("file_in_two_runs", twice, "Exclude one of them."))
        if first and options.reread:
            warnings += (w for file in files for w in kept_warnings(_own(file), first))
        columns = {role: origin.column for role, origin in recording.origins.items()}
        if clock := time_column_chosen(files, options.reading):
            columns["time"] = clock
        return Ready(
            [file.path for file in files],
            name,
            encode_run(info, recording),
            built.originals,
            result,
            {
                w: next((f.path for f in files if w in f.part.warnings), files[0].path)
                for w in warnings
            },
            columns,
            run_id,
            stored,
        )

    def _hs_of(self, paths: Sequence[Path]) -> float:
        """The run's Hs, from whichever of its files gives one. They must agree."""
        heights_m, refusals = {}, []
        for path in paths:
            try:
                heights_m[self._options.hs_of(path)] = path.name
            except TankLabError as refusal:
                refusals.append(refusal)
        if len(heights_m) > 1:
            said = " and ".join(f"{name} is at Hs {hs_m:g} m" for hs_m, name in heights_m.items())
            raise TankLabError(
                f"{said}.",
                Words("If they are one run, give its height with {hs}.", hs=HS),
                code="heights_differ",
            )
        if not heights_m:
            raise refusals[0]
        return next(iter(heights_m))

    def _footer(self, stored: Row | None) -> Footer | None:
        with suppress(TankLabError):
            return read_footer(self._campaign.run_path(stored["run_id"])) if stored else None
        return None

    def _damaged_id(self, name: str) -> str | None:
        """The id of a run so damaged that only its name tells which file it came from."""
        run_id = unused_id(name, ())
        if self._options.reread and run_id in self._rowless:
            try:
                read_run(self._campaign.run_path(run_id))
            except TankLabError:
                return run_id
        return None


def _roll_samples(recording: Recording) -> int:
    return int(np.isfinite(recording.channels["roll"]).sum())


def _own(file: Loaded) -> ReadOptions:
    """The file's options, without what the campaign remembers of columns that it lacks."""
    remembered = {
        r: c
        for r, c in file.reading.remembered.items()
        if matching(file.capture.channels, c.column)
    }
    return replace(file.reading, remembered=remembered)
