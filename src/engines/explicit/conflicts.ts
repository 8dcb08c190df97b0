// Which other threads can still touch a cell, given the points that they have reached. An access with
// no conflicting thread commutes with everything that can happen from now on, and stays so.
import type { Budget } from '../../ir/budget.js';
import { predecessorsOf } from '../../ir/cfg.js';
import type { Compiled, CompiledBody } from './compile/compile.js';
import { accessAt, type Estimates } from './compile/estimates.js';
import { START } from './compile/points.js';
import { variableOf } from './compile/slots.js';
import type { Allowance } from './states/allowance.js';
import { copyWords } from './states/bits.js';
import { TupleTable } from './states/table.js';

/** Past these numbers cells share a class, which costs reduction and nothing else. */
const CLASSES_PER_VARIABLE = 64;
const MOST_CLASSES = 512;

/** Sets of threads are masks. Past 32 threads, several share a bit and are taken together. */
export const bitOf = (body: number): number => 1 << (body & 31);
export const EVERY_THREAD = -1;

export const NO_OUTLOOK = -1;

export interface Conflicts {
  /** Equal only for points at which `of` gives equal answers. `NO_OUTLOOK` if there are too many to number. */
  outlook(points: Int32Array): number;
  /** The threads besides `body` that may yet write the cell, or with `orRead` touch it at all. */
  of(cell: number, orRead: boolean, body: number, points: Int32Array): number;
}

/** For a search with no reduction, in which every access of a thread is a step of its own. */
export const ALWAYS_CONFLICTING: Conflicts = { outlook: () => 0, of: () => EVERY_THREAD };

export class FutureAccesses implements Conflicts {
  private readonly classOf: Int32Array;
  /** A row has two words for each 32 classes: those that may be written, and those that may be touched. */
  private readonly rowWords: number;
  /** A row for each point of each thread. */
  private readonly rows: Int32Array;
  /** By body, the row of its point 0. */
  private readonly firstRows: Int32Array;
  /** By row, what it adds to an outlook, or nothing if there are too many. Worked out when first wanted. */
  private shares: Int32Array | null | undefined = undefined;

  constructor(
    private readonly compiled: Compiled,
    private readonly estimates: Estimates,
    private readonly allowance: Allowance,
    budget: Budget,
  ) {
    const { cells, bodies } = compiled;
    this.classOf = allowance.words(cells.end);
    let classes = 0;
    for (const { first, length } of cells.all) {
      for (let i = 0; i < length; i++)
        this.classOf[first + i] = (classes + (i % CLASSES_PER_VARIABLE)) % MOST_CLASSES;
      classes += Math.min(length, CLASSES_PER_VARIABLE);
    }
    this.rowWords = 2 * Math.ceil(Math.min(classes, MOST_CLASSES) / 32);
    const threads = bodies.slice(1, -1);
    this.firstRows = new Int32Array(bodies.length);
    threads.forEach(({ exit }, t) => (this.firstRows[t + 2] = this.firstRows[t + 1] + exit + 1));
    this.rows = allowance.words(this.firstRows[bodies.length - 1] * this.rowWords);
    threads.forEach((thread, t) => this.fillRows(thread, this.firstRows[t + 1], budget));
  }

  of(cell: number, orRead: boolean, body: number, points: Int32Array): number {
    const { rows, firstRows, rowWords } = this;
    const cellClass = this.classOf[cell];
    const word = 2 * (cellClass >> 5) + (orRead ? 1 : 0);
    let conflicting = 0;
    for (let other = firstRows.length - 2; other > 0; other--) {
      const row = (firstRows[other] + points[other]) * rowWords;
      if (other !== body) conflicting |= ((rows[row + word] >>> (cellClass & 31)) & 1) << (other & 31);
    }
    return conflicting;
  }

  outlook(points: Int32Array): number {
    if (this.shares === undefined) this.shares = this.numberOutlooks();
    const { shares, firstRows } = this;
    if (!shares) return NO_OUTLOOK;
    let outlook = 0;
    for (let body = firstRows.length - 2; body > 0; body--) outlook += shares[firstRows[body] + points[body]];
    return outlook;
  }

  /** An outlook has a digit for each thread, which numbers that thread's distinct rows. */
  private numberOutlooks(): Int32Array | null {
    const { firstRows, rowWords } = this;
    const shares = this.allowance.words(firstRows[firstRows.length - 1]);
    let weight = 1;
    for (let body = 1; body < firstRows.length - 1; body++) {
      const distinct = new TupleTable(rowWords, this.allowance.lend());
      for (let row = firstRows[body]; row < firstRows[body + 1]; row++)
        shares[row] = weight * distinct.add(this.rows, row * rowWords);
      weight *= distinct.size;
    }
    return weight < 2 ** 31 ? shares : null;
  }

  /** A row for each node, with that node's own access. */
  private ownAccesses({ points }: CompiledBody): Int32Array {
    const rows = this.allowance.words(points.cfg.nodes.length * this.rowWords);
    points.cfg.nodes.forEach((node, id) => {
      const access = accessAt(node);
      if (!access) return;
      const { first, length } = this.compiled.cells.named(variableOf(access.place).name);
      const indices =
        this.estimates.indices(access.place) ?? Array(Math.min(length, CLASSES_PER_VARIABLE)).keys();
      for (const index of indices) {
        const cellClass = this.classOf[first + index];
        const word = id * this.rowWords + 2 * (cellClass >> 5);
        if (access.kind === 'store') rows[word] |= 1 << (cellClass & 31);
        rows[word + 1] |= 1 << (cellClass & 31);
      }
    });
    return rows;
  }

  private fillRows(thread: CompiledBody, firstRow: number, budget: Budget): void {
    const { rowWords } = this;
    const { cfg, nodeOf } = thread.points;
    const [byNode, predecessors] = [this.ownAccesses(thread), predecessorsOf(cfg)];
    const pending = cfg.nodes.map((_, id) => id);
    for (let id = pending.pop(), visits = 1; id !== undefined; id = pending.pop(), visits++) {
      if (visits % 65_536 === 0) budget.checkpoint();
      for (const earlier of predecessors[id]) {
        let gained = 0;
        for (let word = 0; word < rowWords; word++) {
          gained |= byNode[id * rowWords + word] & ~byNode[earlier * rowWords + word];
          byNode[earlier * rowWords + word] |= byNode[id * rowWords + word];
        }
        if (gained !== 0) pending.push(earlier);
      }
    }
    for (let point = START; point < nodeOf.length; point++)
      copyWords(byNode, nodeOf[point] * rowWords, this.rows, (firstRow + point) * rowWords, rowWords);
    this.allowance.release(byNode);
  }
}
