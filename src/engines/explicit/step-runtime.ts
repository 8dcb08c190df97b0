// What generated code runs on: one state, one body, one step.
//
// A step runs through local work and accesses that have no conflict, through at most one access or atomic
// block that has, and on until the next such access or choice of branch. It may also end for lack of
// fuel, which loops and choices burn. A step that makes choices is run once for each way to make them.
import type { Compiled } from './compile/compile.js';
import type { Domain } from './compile/domains.js';
import { EVERY_THREAD, type Conflicts } from './conflicts.js';
import type { Allowance } from './states/allowance.js';
import type { Packing, RegisterFile } from './packing.js';

/** Once a step has this many ways, it ends as soon as it can, so that equal states merge. */
const MOST_WAYS = 8;
/** Loop heads that a step may pass: this many, and more where states are dear to store. */
const LEAST_FUEL = 128;
const FUEL_PER_WORD = 8;

export const NO_CUT = -1;

/** Hears a step's choices as they are made. */
export interface Listener {
  branched(branch: number): void;
  deferred(slot: number, domain: Domain): void;
  settledRegister(slot: number, value: bigint): void;
  settledCell(cell: number, value: bigint): void;
}

export class StepRuntime implements RegisterFile {
  readonly registers: Int32Array;
  readonly deferred: Int32Array;
  /** The state that the step changes. */
  readonly state: Int32Array;
  /** By body, its point before the step. */
  readonly points: Int32Array;
  listener: Listener | undefined = undefined;

  fuel = 0;
  /** The threads that this step does not commute with. */
  conflicting = 0;
  /** Whether it has changed a cell that has conflicting threads. */
  hasWritten = false;
  /** Its entries in a run's schedule: loads, stores and atomic blocks. */
  scheduled = 0;
  /** Whether it has made a choice of which only some values are tried. */
  hasSampled = false;
  /** The number of the bound that has stopped it. */
  cut = NO_CUT;
  /** What the last `load` read. */
  loaded = 0;

  private looked: Int32Array | undefined = undefined;
  private body = 0;
  private isAlone = false;
  private isAtomic = false;
  /** The way that is being run: for each choice, the option that is taken and how many there are. */
  private readonly taken: number[] = [];
  private readonly options: number[] = [];
  private choicesKnown = 0;
  private choicesMade = 0;
  private ways = 1;

  constructor(
    private readonly compiled: Compiled,
    private readonly packing: Packing,
    private readonly future: Conflicts,
    allowance: Allowance,
  ) {
    this.registers = allowance.words(compiled.slotCount);
    this.deferred = allowance.words(compiled.slotCount);
    this.state = allowance.words(packing.words);
    this.points = new Int32Array(compiled.bodies.length);
  }

  /** A step that resumes an atomic block does not know what the block has done, and assumes the worst. */
  begin(body: number, isAlone: boolean, isAtomic: boolean): void {
    this.body = body;
    this.isAlone = isAlone;
    this.isAtomic = isAtomic;
    this.hasWritten = isAtomic && !isAlone;
    this.conflicting = this.hasWritten ? EVERY_THREAD : 0;
    this.fuel = LEAST_FUEL + FUEL_PER_WORD * this.packing.words;
    this.scheduled = this.choicesMade = 0;
    this.hasSampled = false;
    this.cut = NO_CUT;
    this.ways = 1;
  }

  /** Clears `mask`, which from now on gains the bits of each cell whose value matters. */
  watch(mask: Int32Array | undefined): void {
    this.looked = mask;
    if (mask) for (let i = 0; i < mask.length; i++) mask[i] = 0;
  }

  firstWay(): void {
    this.choicesKnown = 0;
  }

  /** Moves on from the way that has just been run, if there is another. */
  nextWay(): boolean {
    const { taken, options } = this;
    let last = this.choicesKnown - 1;
    while (last >= 0 && ++taken[last] === options[last]) last--;
    this.choicesKnown = last + 1;
    return last >= 0;
  }

  // Generated code calls the methods from here on.

  either(branches: number): number {
    const branch = this.choose(branches);
    this.listener?.branched(branch);
    return branch;
  }

  defer(slot: number, domain: number): void {
    this.registers[slot] = 0;
    this.deferred[slot] = domain;
    this.listener?.deferred(slot, this.compiled.domains.get(domain));
  }

  /** For a register that may hold a deferred choice. */
  read(slot: number): number {
    if (this.deferred[slot] !== 0) {
      const domain = this.compiled.domains.get(this.deferred[slot]);
      this.write(slot, this.chooseFrom(domain));
      this.listener?.settledRegister(slot, this.compiled.codes.decode(this.registers[slot], domain.type));
    }
    return this.registers[slot];
  }

  write(slot: number, code: number): void {
    this.registers[slot] = code;
    this.deferred[slot] = 0;
  }

  element(first: number, index: number, length: number): number {
    if (index >>> 0 >= length) throw new Error('an index of a core program is out of bounds');
    return first + index;
  }

  enter(): void {
    this.isAtomic = true;
    this.scheduled++;
  }

  leave(): void {
    this.isAtomic = false;
  }

  /** False if the step must end first. */
  load(cell: number): boolean {
    const { packing, state } = this;
    const unsettled = packing.unsettledDomain(state, cell);
    // Settling a cell decides what others read from it, as a write does.
    const isAdmitted = this.admit(cell, unsettled !== 0);
    if (this.looked && (isAdmitted || packing.startsAsAnything(cell))) packing.markCell(this.looked, cell);
    if (!isAdmitted) return false;
    if (unsettled !== 0) this.settle(cell, this.compiled.domains.get(unsettled));
    this.loaded = packing.readCell(state, cell);
    return true;
  }

  /** False if the step must end first. A store that changes nothing commutes with loads. */
  store(cell: number, code: number): boolean {
    const { packing, state } = this;
    const changes = packing.readCell(state, cell) !== code || packing.unsettledDomain(state, cell) !== 0;
    if (this.looked) packing.markCell(this.looked, cell);
    if (!this.admit(cell, changes)) return false;
    if (changes) packing.writeCell(state, cell, code);
    return true;
  }

  private admit(cell: number, changes: boolean): boolean {
    const conflicting = this.isAlone ? 0 : this.future.of(cell, changes, this.body, this.points);
    if (!this.isAtomic) {
      if (conflicting !== 0 && this.conflicting !== 0) return false;
      this.scheduled++;
    }
    this.conflicting |= conflicting;
    if (changes && conflicting !== 0) this.hasWritten = true;
    return true;
  }

  private settle(cell: number, domain: Domain): void {
    const code = this.chooseFrom(domain);
    this.packing.writeCell(this.state, cell, code);
    this.listener?.settledCell(cell, this.compiled.codes.decode(code, domain.type));
  }

  private chooseFrom({ codes, isSampled }: Domain): number {
    if (isSampled) this.hasSampled = true;
    return codes[this.choose(codes.length)];
  }

  private choose(options: number): number {
    const choice = this.choicesMade++;
    if (choice === this.choicesKnown) {
      this.taken[choice] = 0;
      this.options[this.choicesKnown++] = options;
    }
    if (this.ways * options >= MOST_WAYS) this.fuel = -1;
    else this.ways *= options;
    return this.taken[choice];
  }
}
