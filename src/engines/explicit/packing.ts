// How a state lies in words: the contexts used, the shared cells, and for each body its point and
// the registers that are live there. A value takes only the bits that its range needs.
import { rangeOf, type IntType, type Range } from '../../ir/integers.js';
import type { Compiled, CompiledBody } from './compile/compile.js';
import { accessAt, type Estimates } from './compile/estimates.js';
import { END, FIRST, NEXT } from './compile/live-slots.js';
import { START } from './compile/points.js';
import { variableOf } from './compile/slots.js';
import type { Allowance } from './states/allowance.js';
import { bitsFor, fillBits, readBits, writeBits } from './states/bits.js';
import { hasPlainCodes } from './states/codes.js';

/** The words that describe a cell or a register slot. What is packed is its code less `BASE`. */
const BITS = 0;
const BASE = 1;
/** For a slot, the bits of its domain's number. For a cell, that number, if it starts as anything. */
const LAZY = 2;
/** Cells only. A lazy cell has a bit before this that says whether it is settled. */
const OFFSET = 3;
const FIELD_WORDS = 4;

const [LOADED, STORED] = [1, 2];

interface Region {
  readonly pointOffset: number;
  readonly pointBits: number;
  readonly end: number;
  readonly body: CompiledBody;
}

export interface RegisterFile {
  readonly registers: Int32Array;
  /** By slot, the domain of a choice that is not settled yet, or 0. */
  readonly deferred: Int32Array;
}

export class Packing {
  readonly words: number;
  private readonly cells: Int32Array;
  private readonly slots: Int32Array;
  private readonly regions: readonly Region[];
  private bits: number;

  /** The first `reservedBits` of a state are left to the caller. */
  constructor(
    private readonly compiled: Compiled,
    private readonly estimates: Estimates,
    private readonly reservedBits: number,
    private readonly allowance: Allowance,
  ) {
    this.bits = reservedBits;
    this.cells = allowance.words(compiled.cells.end * FIELD_WORDS);
    this.slots = allowance.words(compiled.slotCount * FIELD_WORDS);
    this.placeCells();
    this.regions = compiled.bodies.map((body, index) => this.placeBody(body, index));
    this.words = Math.ceil(this.bits / 32);
  }

  initialState(): Int32Array {
    const { cells, codes } = this.compiled;
    const state = this.allowance.words(this.words);
    for (const { declared, first } of cells.all) {
      const { initial, type } = declared;
      if (initial !== 'any')
        initial.forEach((value, i) => this.writeCell(state, first + i, codes.encode(value, type)));
    }
    for (const { pointOffset, pointBits } of this.regions) writeBits(state, pointOffset, pointBits, START);
    return state;
  }

  startsAsAnything(cell: number): boolean {
    return this.cells[cell * FIELD_WORDS + LAZY] !== 0;
  }

  /** The domain of a cell that starts as anything and has been neither read nor written, or 0. */
  unsettledDomain(state: Int32Array, cell: number): number {
    const domain = this.cells[cell * FIELD_WORDS + LAZY];
    return domain !== 0 && readBits(state, this.cells[cell * FIELD_WORDS + OFFSET] - 1, 1) === 0 ? domain : 0;
  }

  readCell(state: Int32Array, cell: number): number {
    const { cells } = this;
    const field = cell * FIELD_WORDS;
    return (readBits(state, cells[field + OFFSET], cells[field + BITS]) + cells[field + BASE]) | 0;
  }

  writeCell(state: Int32Array, cell: number, code: number): void {
    const { cells } = this;
    const field = cell * FIELD_WORDS;
    writeBits(state, cells[field + OFFSET], cells[field + BITS], (code - cells[field + BASE]) | 0);
    if (cells[field + LAZY] !== 0) writeBits(state, cells[field + OFFSET] - 1, 1, 1);
  }

  /** Whether memory is the same in `state` and in the state at `start` of `others`. */
  hasSameCells(state: Int32Array, others: Int32Array, start: number): boolean {
    const end = this.regions[0].pointOffset;
    for (let at = this.reservedBits; at < end; at += 16) {
      const bits = Math.min(16, end - at);
      if (readBits(state, at, bits) !== readBits(others, 32 * start + at, bits)) return false;
    }
    return true;
  }

  /** Sets the bits in `mask` that hold the cell. */
  markCell(mask: Int32Array, cell: number): void {
    const { cells } = this;
    const field = cell * FIELD_WORDS;
    const offset = cells[field + OFFSET];
    fillBits(mask, cells[field + LAZY] === 0 ? offset : offset - 1, offset + cells[field + BITS], 1);
  }

  /** Sets the bits in `mask` that hold the body's point and registers, and the reserved ones. */
  markBody(mask: Int32Array, body: number): void {
    fillBits(mask, 0, this.reservedBits, 1);
    fillBits(mask, this.regions[body].pointOffset, this.regions[body].end, 1);
  }

  pointOf(state: Int32Array, body: number): number {
    const region = this.regions[body];
    return readBits(state, region.pointOffset, region.pointBits);
  }

  /** Fills in the registers that are live at the body's point. The others keep whatever they held. */
  unpack(state: Int32Array, body: number, point: number, { registers, deferred }: RegisterFile): void {
    const { slots } = this;
    const region = this.regions[body];
    const { heads, entries } = region.body.live;
    let offset = region.pointOffset + region.pointBits;
    for (let entry = heads[point]; entry !== 0; entry = entries[entry + NEXT]) {
      for (let slot = entries[entry + FIRST]; slot < entries[entry + END]; slot++) {
        if (point === START) {
          registers[slot] = deferred[slot] = 0;
          continue;
        }
        const field = slot * FIELD_WORDS;
        registers[slot] = readBits(state, offset, slots[field + BITS]) + slots[field + BASE];
        offset += slots[field + BITS];
        deferred[slot] = readBits(state, offset, slots[field + LAZY]);
        offset += slots[field + LAZY];
      }
    }
  }

  pack(state: Int32Array, body: number, point: number, { registers, deferred }: RegisterFile): void {
    const { slots } = this;
    const region = this.regions[body];
    const { heads, entries } = region.body.live;
    writeBits(state, region.pointOffset, region.pointBits, point);
    let offset = region.pointOffset + region.pointBits;
    for (let entry = heads[point]; entry !== 0; entry = entries[entry + NEXT]) {
      for (let slot = entries[entry + FIRST]; slot < entries[entry + END]; slot++) {
        const field = slot * FIELD_WORDS;
        writeBits(state, offset, slots[field + BITS], (registers[slot] - slots[field + BASE]) | 0);
        offset += slots[field + BITS];
        if (slots[field + LAZY] !== 0) writeBits(state, offset, slots[field + LAZY], deferred[slot]);
        offset += slots[field + LAZY];
      }
    }
    fillBits(state, offset, region.end, 0);
  }

  private take(bits: number): number {
    this.bits += bits;
    return this.bits - bits;
  }

  private describe(fields: Int32Array, number: number, range: Range, type: IntType): void {
    const isPlain = hasPlainCodes(range, type);
    fields[number * FIELD_WORDS + BITS] = isPlain ? bitsFor(Number(range.high - range.low)) : 32;
    fields[number * FIELD_WORDS + BASE] = isPlain ? Number(range.low) : 0;
  }

  /** By cell, whether it is `LOADED` and whether it is `STORED`. */
  private cellUses(): Int32Array {
    const { bodies, cells } = this.compiled;
    const uses = this.allowance.words(cells.end);
    for (const { points } of bodies) {
      for (const node of points.cfg.nodes) {
        const access = accessAt(node);
        if (!access) continue;
        const { first, length } = cells.named(variableOf(access.place).name);
        const [indices, use] = [
          this.estimates.indices(access.place),
          access.kind === 'load' ? LOADED : STORED,
        ];
        if (indices) for (const index of indices) uses[first + index] |= use;
        else for (let index = 0; index < length; index++) uses[first + index] |= use;
      }
    }
    return uses;
  }

  private placeCells(): void {
    const { cells, domains, codes } = this.compiled;
    const uses = this.cellUses();
    for (const { declared, first, length } of cells.all) {
      const { initial, type } = declared;
      const domain = initial === 'any' ? domains.numberOf(type, [rangeOf(type)]) : 0;
      for (let index = 0; index < length; index++) {
        const [cell, field] = [first + index, (first + index) * FIELD_WORDS];
        if (initial === 'any' ? uses[cell] === 0 : (uses[cell] & STORED) === 0) {
          this.cells[field + BASE] = initial === 'any' ? 0 : codes.encode(initial[index], type);
          continue;
        }
        this.describe(this.cells, cell, this.estimates.cell(declared, index), type);
        this.cells[field + LAZY] = domain;
        if (domain) this.take(1);
        this.cells[field + OFFSET] = this.take(this.cells[field + BITS]);
      }
    }
  }

  private placeBody(body: CompiledBody, index: number): Region {
    const { slots, compiled } = this;
    for (const { declared, first, length } of body.registers.all) {
      const range = this.estimates.register(index, declared);
      const domainBits = body.points.lazy.has(declared.name) ? bitsFor(compiled.domains.count) : 0;
      for (let slot = first; slot < first + length; slot++) {
        this.describe(slots, slot, range, declared.type);
        slots[slot * FIELD_WORDS + LAZY] = domainBits;
      }
    }
    const { heads, entries } = body.live;
    // No state has the final block at its exit.
    const lastPoint = index === compiled.bodies.length - 1 ? body.exit - 1 : body.exit;
    let most = 0;
    for (let point = START + 1; point <= lastPoint; point++) {
      let bits = 0;
      for (let entry = heads[point]; entry !== 0; entry = entries[entry + NEXT]) {
        const field = entries[entry + FIRST] * FIELD_WORDS;
        bits += (entries[entry + END] - entries[entry + FIRST]) * (slots[field + BITS] + slots[field + LAZY]);
      }
      most = Math.max(most, bits);
    }
    const pointBits = bitsFor(lastPoint);
    return { pointOffset: this.take(pointBits + most), pointBits, end: this.bits, body };
  }
}
