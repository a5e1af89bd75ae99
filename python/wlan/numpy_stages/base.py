# SPDX-License-Identifier: GPL-3.0-or-later
"""The scheduler's side of a stage in Python, so that a subclass is only signal processing."""

import traceback
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .._cpp_blocks import input_is_done
from .._lifetime import KeptAlive
from .._ports import Buffers
from ._shapes import Misuse, as_outputs, wrong_shape
from .fields import row_counts

Tag = dict[str, Any]

FRAME_TAG = pmt.intern("wlan_frame")
#: The item types of a stream of symbols, and of weights or soft bits.
SYMBOL = (np.complex64, 64)
ROW = (np.float32, 64)


def _to_pmt(tag: Tag) -> Any:
    plain = {
        k: v.item() if isinstance(v, np.generic) else v for k, v in tag.items() if v is not None
    }
    return pmt.to_pmt(plain)


class _Stage(KeptAlive, gr.basic_block):
    """Holds output until there is room, and ends the flowgraph if the subclass raises."""

    def __init__(self, name: str, in_sig: Sequence[Any], out_sig: Sequence[Any]) -> None:
        gr.basic_block.__init__(self, name, list(in_sig), list(out_sig) or None)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._held: Buffers = []
        self._complaints: Counter[str] = Counter()

    def _take(self, inputs: Buffers) -> int:
        raise NotImplementedError

    def _must_flush(self) -> bool:
        return False

    def _is_holding(self) -> bool:
        return bool(self._held and len(self._held[0]))

    def _complain(self, kind: str, text: str) -> None:
        self._complaints[kind] += 1
        if (count := self._complaints[kind]).bit_count() == 1:  # ever more rarely
            gr.log.warn(f"{self.name()}: {text} ({count} so far)")

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._is_holding() or self._must_flush() else 1] * ninputs

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        try:
            if not self._is_holding():
                count = min(map(len, input_items))
                with np.errstate(all="ignore"):
                    self.consume_each(self._take([items[:count] for items in input_items]))
            if not self._is_holding():
                return 0
            count = min(len(self._held[0]), len(output_items[0]))
            for out, held in zip(output_items, self._held):
                out[:count] = held[:count]
            self._held = [held[count:] for held in self._held]
        except Misuse as mistake:
            gr.log.error(f"{self.name()} has stopped: {mistake}")
            return -1
        except Exception:
            gr.log.error(f"{self.name()} has stopped:\n{traceback.format_exc()}")
            return -1
        return count


class SampleStage(_Stage):
    """A stage that passes samples on. A subclass writes `process`."""

    MARGIN = 512
    # A stage that moves tags back gets them this many samples early.
    _REACH = 0

    def __init__(self, name: str) -> None:
        super().__init__(name, [np.complex64], [np.complex64])
        self._begin_stream()

    def process(self, samples: NDArray[Any], first: int, tags: list[Tag]) -> NDArray[Any] | None:
        """Works on the samples from index `first` on, which have `MARGIN` more on either side.

        `tags` are those of the frames that start among them, to change or add to. Returns the
        samples to pass on, without the margins, or None to pass them as they are.
        """
        raise NotImplementedError

    def start(self) -> bool:
        if self._ended:
            self._begin_stream()
        return True

    def _begin_stream(self) -> None:
        self._samples = np.zeros(self.MARGIN, np.complex64)
        self._first = 0
        self._tags: list[Tag] = []
        self._other_tags: list[tuple[int, Any]] = []
        self._ended = False

    def _must_flush(self) -> bool:
        return not self._ended and input_is_done(self.to_basic_block(), 0)

    def _take(self, inputs: Buffers) -> int:
        new = inputs[0]
        # GNU Radio counts items from 0 again whenever a flowgraph is unlocked.
        to_index = self._first + len(self._samples) - self.MARGIN - self.nitems_read(0)
        for tag in self.get_tags_in_window(0, 0, len(new)):
            if pmt.eq(tag.key, FRAME_TAG):
                entries = pmt.to_python(tag.value)
                start = tag.offset + to_index or min(entries.get("start_sample", 0), 0)
                self._tags.append(entries | {"start_sample": start})
            else:
                self._other_tags.append((tag.offset + to_index, tag))
        if not len(new) and self._must_flush():
            self._ended = True
            new = np.zeros(self.MARGIN, np.complex64)
        samples = np.concatenate([self._samples, new])
        count = max(len(samples) - 2 * self.MARGIN, 0)
        if count:
            self._pass_on(samples, count)
        self._samples = samples[count:]
        return len(inputs[0])

    def _pass_on(self, samples: NDArray[Any], count: int) -> None:
        end, to_offset = self._first + count, self.nitems_written(0) - self._first
        due = [tag for tag in self._tags if tag["start_sample"] < end + self._REACH]
        self._tags = self._tags[len(due) :]
        result = self.process(samples, self._first, due)
        if result is not None and np.shape(result) != (count,):
            raise Misuse(
                f"process returned shape {np.shape(result)}, and must return None, or the "
                f"({count},) samples between the margins"
            )
        self._held = [samples[self.MARGIN : -self.MARGIN] if result is None else result]
        while self._other_tags and self._other_tags[0][0] < end:
            index, other = self._other_tags.pop(0)
            self.add_item_tag(0, index + to_offset, other.key, other.value, other.srcid)
        for tag in due:
            index = max(int(tag["start_sample"]), self._first)
            self.add_item_tag(0, index + to_offset, FRAME_TAG, _to_pmt(tag))
        self._first = end


class FrameStage(_Stage):
    """A stage that takes whole frames of symbols or of soft bits. A subclass writes `process`.

    `in_sig` and `out_sig` are lists of SYMBOL and ROW.
    """

    def __init__(self, name: str, in_sig: Sequence[Any], out_sig: Sequence[Any]) -> None:
        super().__init__(name, in_sig, out_sig)
        self._out_types = [np.dtype(each) for each in out_sig]
        self._takes_rows = np.dtype(in_sig[0]) == np.dtype(ROW)
        self._takes_soft_bits = False
        self._tag: Tag = {}
        self._pieces: list[Buffers] = []
        self._missing = 0

    def process(self, tag: Tag, *inputs: Any) -> tuple[Any, ...]:
        """Takes an array of 64 columns for each input, and returns one for each output.

        An array has a row for each symbol or, of soft bits, for each bit of its subcarriers.
        What it adds to `tag` is passed on. Returning () drops the frame.
        """
        raise NotImplementedError

    def _wants(self, value: Any) -> bool:
        return True

    def _take(self, inputs: Buffers) -> int:
        start, count = self.nitems_read(0), len(inputs[0])
        tags = self.get_tags_in_window(0, 0, count, FRAME_TAG)
        first = 0
        if not self._missing:
            wanted = next((tag for tag in tags if self._wants(tag.value)), None)
            if wanted is None:
                return count
            first = wanted.offset - start
            self._begin_frame(pmt.to_python(wanted.value), inputs[0][first])
            tags = [tag for tag in tags if tag.offset > wanted.offset]
        end = min(count, first + self._missing)
        if tags and tags[0].offset - start < end:
            self._complain("cut", "dropped a frame, as the next began before all its rows had come")
            self._missing = 0
            return tags[0].offset - start
        self._pieces.append([items[first:end].copy() for items in inputs])
        self._missing -= end - first
        if not self._missing:
            result = self.process(self._tag, *map(np.concatenate, zip(*self._pieces)))
            self._held = self._checked(result)
            for port in range(len(self._held) if self._is_holding() else 0):
                self.add_item_tag(port, self.nitems_written(port), FRAME_TAG, _to_pmt(self._tag))
        return end

    def _begin_frame(self, tag: Any, first_row: NDArray[Any]) -> None:
        if not isinstance(tag, dict) or "fields" not in tag:
            raise Misuse("a tag has no fields, so the Framer is missing before this stage")
        # Weights come in rows too. They are never negative, and a header's soft bits always are.
        self._takes_soft_bits = self._takes_rows and (
            "soft_demapper_method" in tag or first_row.min() < 0
        )
        self._tag, self._pieces = tag, []
        self._missing = row_counts(tag)[int(self._takes_soft_bits)]

    def _checked(self, result: Any) -> Buffers:
        if not self._out_types:
            return []
        symbols, soft_rows = row_counts(self._tag)
        needed = [soft_rows] if self._takes_soft_bits else [soft_rows, symbols]
        if np.dtype(SYMBOL) in self._out_types:
            needed = [symbols]
        arrays = as_outputs(result, self._out_types, needed[0])
        # Another number of rows may be meant for a plot, so it is passed on.
        is_for_a_stage = self._out_types[0] in (np.dtype(SYMBOL), np.dtype(ROW))
        if arrays and is_for_a_stage and len(arrays[0]) not in (0, *needed):
            self._complain("rows", wrong_shape(0, arrays[0], (needed[0], 64)))
        return arrays
