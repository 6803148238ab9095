"""One entity's turn: it weighs a whole stretch of areas, and picks its most promising move.

Entities with broken rules or an ill-fitting area get more turns than contented ones.
Two moves are weighed for each area: going there, and trading places with an occupant or with all.
Going is costed in full. A trade's far side is estimated, from notes left at the occupants' own turns.
Each move draws its own Metropolis allowance, and the one furthest inside it is picked.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from ..model.scoring import misuse
from ..model.terms import NOBODY
from .delta import far_end
from .layout import Fill, Layout
from .moves import Move, Run, everyone_in, run_fill
from .random import below, field, word
from .rows import at, put, read
from .scan import WIDTH, Energies, area_energies, energy, link_energies
from .tables import AreaRow, EntityRow, LinkRow, Prices, Tables
from .xla import once

TEMPERATURE = 1024  # energies are whole numbers, on a scale where the temperature is always this
_LUCK_BITS = 12
_QUANTILES = (np.random.RandomState(0).permutation(2**_LUCK_BITS) + 0.5) / 2**_LUCK_BITS
_LUCK = np.resize(-TEMPERATURE * np.log(_QUANTILES), 2**_LUCK_BITS + 2 * WIDTH).astype(np.int32)
_GUMBEL = np.resize(-TEMPERATURE * np.log(-np.log(_QUANTILES)), len(_LUCK)).astype(np.int32)
_HOPELESS = 2**22
_RIVALS = 16  # entities that compete for one turn


class Habits(NamedTuple):
    """How turns are taken. Chances are out of 256."""

    whole_room: Any  # chance that the entity's room-mates come too
    wished: Any  # chance that the stretch covers where one of its links points
    local: Any  # chance of that, or that it covers its own area; if not, it lies anywhere
    idle_energy: Any  # charged to moves that change no energy, or they would crowd out the rest
    focus: Any  # the most that an entity's discontent counts for, as an energy
    misfit: Any  # out of 256, the share of its area's misuse that counts as discontent


class Note(NamedTuple):
    """Left in an area at a turn: who took it, and what moving would be likely to cost their links."""

    entity: Any
    load: Any
    alone_energy: Any
    on_floor: Any
    off_floor: Any


_WHOLE_ROOM = len(Note._fields)  # an area's note for one occupant is followed by its note for all


class Pick(NamedTuple):
    move: Move
    hopeful: Any
    allowance: Any
    note: Note
    note_area: Any
    note_field: Any
    discontent: Any
    displaced: Any  # an entity that was traded away, and so deserves a turn soon; or NOBODY
    scored: Any


class Notes(NamedTuple):
    areas: Any
    discontent: Any  # by entity, from position _RIVALS on; the margins can never win a turn


def blank_notes(tables: Tables, layout: Layout) -> Notes:
    entity = jnp.arange(layout.seats.shape[1] + 2 * _RIVALS, dtype=jnp.int32) - _RIVALS
    discontent = jnp.where((entity >= 0) & (entity < tables.entity_count), 0, -_HOPELESS).astype(jnp.int32)
    return Notes(jnp.zeros((2 * _WHOLE_ROOM, layout.rooms.shape[1]), jnp.int32), discontent[None])


def write_note(notes: Notes, pick: Pick) -> Notes:
    discontent = put(notes.discontent, pick.note.entity + _RIVALS, 0, pick.discontent)
    displaced = jnp.where(pick.displaced == NOBODY, 0, pick.displaced + _RIVALS)  # position 0 is never read
    return Notes(
        put(notes.areas, pick.note_area, pick.note_field, *pick.note),
        put(discontent, displaced, 0, _HOPELESS),
    )


def _whose_turn(tables: Tables, habits: Habits, notes: Notes, bits: Any, luck: Any) -> Any:
    """Among a run of rivals, each wins with odds of exp(discontent / temperature)."""
    first = once(below(bits, tables.entity_count + _RIVALS - 1) + 1)
    claim = jnp.minimum(at(notes.discontent, 0, first, count=_RIVALS), habits.focus) + at(
        _GUMBEL, luck, count=_RIVALS
    )
    return first - _RIVALS + (jnp.max(claim * _RIVALS + jnp.arange(_RIVALS, dtype=jnp.int32)) & (_RIVALS - 1))


def take_turn(
    tables: Tables,
    habits: Habits,
    prices: Prices,
    energies: Energies,
    f1_slope: Any,
    layout: Layout,
    notes: Notes,
    moved: Any,
    key: Any,
    turn: Any,
) -> Pick:
    who, aim, luck = once([word(key, 3 * turn + offset) for offset in range(3)])
    entity = once(_whose_turn(tables, habits, notes, who, field(luck, 20, _LUCK_BITS)))
    # Rooms trade with rooms and one with one. Lopsided trades have no likely reverse, which skews the chain.
    area, with_room = layout.seat(entity).area, field(who, 0, 8) < habits.whole_room
    run = once(Run(area, entity, jnp.where(with_room, layout.fill(area).heads, 1)))
    start = once(_stretch_start(tables, habits, layout, run, aim, field(luck, 12, 8)))

    used_up = None if tables.max_moves is None else moved >= tables.max_moves
    links = link_energies(tables, energies, layout, run, start, used_up)
    fill = run_fill(tables, prices, layout, run)
    back, back_links = _coming_back(tables, layout, notes.areas, run.area, start, with_room)
    go, trade = (
        links.there - links.here + area_energies(tables, energies, layout, run.area, start, net, f1_slope)
        for net in (fill, fill.minus(back))
    )

    lane, luck_start = jnp.arange(WIDTH, dtype=jnp.int32), field(luck, 0, _LUCK_BITS)
    elsewhere = (start + lane != run.area) & (start + lane < tables.area_count)

    def ranked(change: Any, possible: Any, offset: int) -> Any:
        """The margin over the allowance, with the choice's number in the low byte."""
        margin = jnp.where(change == 0, habits.idle_energy, change) - at(
            _LUCK, luck_start + offset, count=WIDTH
        )
        return jnp.where(possible, jnp.clip(margin, -_HOPELESS, _HOPELESS), _HOPELESS) << 8 | (lane + offset)

    can_trade = elsewhere & (layout.fill(start, WIDTH).heads > 0)
    best = jnp.min(jnp.minimum(ranked(go, elsewhere, 0), ranked(trade + back_links, can_trade, WIDTH)))
    choice, hopeful = best & 255, best >> 8 <= 0
    trades = choice >= WIDTH
    move = Move(run, _partners(layout, notes.areas, start + (choice & (WIDTH - 1)), trades, with_room))

    covers_own = (run.area >= start) & (run.area < start + WIDTH)
    costed = jnp.minimum(tables.area_count, WIDTH) - covers_own
    if links.exact is not None:
        costed *= links.exact
    note = Note(entity, fill.load, fill.alone_energy, links.on_floor, links.off_floor)
    note_field = jnp.where(run.length == layout.fill(run.area).heads, _WHOLE_ROOM, 0).astype(jnp.int32)
    allowance = at(_LUCK, luck_start + choice)
    spare = read(AreaRow, tables.areas, run.area).capacity - layout.fill(run.area).load
    discontent = jnp.maximum(links.here + (energy(misuse(spare), f1_slope) >> 8) * habits.misfit, 0)
    scored = costed + (hopeful & trades)
    return Pick(move, hopeful, allowance, note, run.area, note_field, discontent, jnp.int32(NOBODY), scored)


def _stretch_start(tables: Tables, habits: Habits, layout: Layout, run: Run, aim: Any, offset: Any) -> Any:
    """Areas are in floor order, so a stretch round an area covers its surroundings."""
    row, chance = read(EntityRow, tables.entities, run.first), field(aim, 0, 8)
    link = read(LinkRow, tables.links, row.first_link + below(aim, row.end_link - row.first_link))
    there = far_end(layout, link)
    listed = read(AreaRow, tables.areas, there)
    between = listed.first + ((listed.last - listed.first) * offset >> 8)
    wished = jnp.where(link.other == NOBODY, between, there)
    wished = jnp.where(chance & 2 == 0, wished, jnp.where(chance & 1 == 0, listed.first, listed.last))
    anchor = jnp.where((chance < habits.wished) & (row.end_link > row.first_link), wished, run.area)
    end = jnp.where(
        chance < habits.local, anchor + (offset & (WIDTH - 1)), below(aim, tables.area_count + WIDTH - 1)
    )
    return jnp.maximum(jnp.minimum(end + 1, tables.area_count) - WIDTH, 0)


def _coming_back(
    tables: Tables, layout: Layout, notes: Any, area: Any, start: Any, all_back: Any
) -> tuple[Fill, Any]:
    """For each area of the stretch: who would come in a trade, and the guess at their links' change."""
    fill, one = layout.fill(start, WIDTH), read(Note, notes, start, WIDTH)
    whole = read(Note, notes, start, WIDTH, _WHOLE_ROOM)
    everyone = all_back | (fill.heads < 2)
    same_floor = read(AreaRow, tables.areas, start, WIDTH).floor == read(AreaRow, tables.areas, area).floor
    guesses = (jnp.where(same_floor, note.on_floor, note.off_floor) for note in (whole, one))
    back = Fill(
        jnp.where(everyone, fill.load, one.load),
        jnp.where(everyone, fill.heads, 1),
        0,
        0,
        jnp.where(everyone, fill.alone_energy, one.alone_energy),
    )
    return back, jnp.where(everyone, *guesses)


def _partners(layout: Layout, notes: Any, area: Any, trades: Any, all_back: Any) -> Run:
    room, noted = everyone_in(layout, area), read(Note, notes, area).entity
    first = jnp.where(~all_back & (layout.seat(noted).area == area), noted, room.first)
    return Run(area, first, jnp.where(all_back, room.length, 1) * trades)
