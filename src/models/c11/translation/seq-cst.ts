// RC11's axiom that psc has no cycle. Each seq_cst event guesses a rank, which may not fall along an edge of psc. A
// rank belongs to one thread, as a context does, so a cycle would have to stay in one thread, and coherence forbids that.
//
// With A for seq_cst accesses and F for seq_cst fences, the edges are:
//
//   A to A   po | po-elsewhere; hb; po-elsewhere | hb on one cell | co | fr
//   F to A   hb | hb; (co | fr)
//   A to F   hb | (co | fr); hb
//   F to F   hb | hb; eco; hb
//
// rc11.cat has only some of hb between F and A. The rest makes no new cycle: if F happens before A, then psc
// already leads from F to wherever it leads from A, and likewise the other way round.
import { binary, element } from '../../../ir/expressions.js';
import type { Expr, RegisterRef } from '../../../ir/program.js';
import { assumeAtLeast } from '../../contexts/clock.js';
import { successor } from '../../contexts/history.js';
import { Schedule, span } from '../../contexts/schedule.js';
import type { HappensBefore } from './happens-before.js';
import type { Event, Survey } from './survey.js';
import { EpochTables, type Component, type Guessing, type History } from './tables.js';

/** They follow the threads' epochs in a clock. Each is the highest rank of some events that come before. */
const COMPONENTS = {
  /** The seq_cst fences that happen before. */
  fence: 0,
  /** All that a seq_cst fence here would have to follow. */
  rank: 1,
  /** The seq_cst accesses that happen before by way of a later event of their thread on another cell. */
  elsewhere: 2,
} as const;

export interface RankPlan {
  /** 0 if no two threads have seq_cst events, so that psc can have no cycle. */
  readonly ranks: number;
  readonly hasFences: boolean;
  /** Whether two threads have seq_cst accesses. */
  readonly relatesAccesses: boolean;
}

const isSeqCst = ({ order }: Event): boolean => order === 'seq_cst';

/** Accesses to cells that are not contended need no rank: psc leads round them too. */
export function planRanks({ cells, threads }: Survey, contexts: number): RankPlan {
  const accessors = [...cells.values()].flatMap(({ uses }) =>
    uses.filter(isSeqCst).map(({ thread }) => thread),
  );
  const fencers = threads.flatMap(({ seqCstFences }, thread) => new Array<number>(seqCstFences).fill(thread));
  const all = [...accessors, ...fencers];
  return {
    ranks: new Set(all).size > 1 ? Math.min(contexts, all.length) : 0,
    hasFences: fencers.length > 0,
    relatesAccesses: new Set(accessors).size > 1,
  };
}

export const rankComponents = ({ ranks, hasFences, relatesAccesses }: RankPlan): Component[] => [
  { name: 'fence', highest: hasFences ? ranks : 0 },
  { name: 'rank', highest: hasFences ? ranks : 0 },
  { name: 'elsewhere', highest: relatesAccesses ? ranks : 0 },
];

/** The first two have, for each position, the highest rank that comes with its write or an access before that in eco. */
interface CellRanks {
  /** Of the seq_cst fences that happen before those accesses. */
  readonly fences: RegisterRef | undefined;
  /** Of those accesses themselves. */
  readonly accesses: RegisterRef | undefined;
  /** Of each thread's seq_cst accesses to the cell. */
  readonly byEpoch: EpochTables;
}

export class Ranks {
  readonly owners: Schedule;
  readonly cells = new Map<History, CellRanks>();

  constructor(
    readonly guessing: Guessing,
    readonly plan: RankPlan,
    histories: Iterable<History>,
  ) {
    const { code, schedule, survey } = guessing;
    this.owners = new Schedule(code, plan.ranks, schedule.tick, survey.threads.length, [], 'rank_owner');
    for (const history of histories) {
      const { label, cell } = history;
      const table = (name: string): RegisterRef => {
        const ranks = schedule.risingTable(`${label}_${name}`, cell.stores, span(0, plan.ranks), 1);
        code.assign(element(ranks, cell.stores + 1), plan.ranks);
        return ranks;
      };
      const uses = cell.uses.filter(isSeqCst);
      const readers = [...new Set(uses.filter(({ kind }) => kind === 'read').map(({ thread }) => thread))];
      const precedeReads = uses.filter((use) => readers.some((thread) => thread !== use.thread));
      this.cells.set(history, {
        fences: plan.hasFences ? table('fence') : undefined,
        accesses: uses.length ? table('rank') : undefined,
        byEpoch: new EpochTables(guessing, `${label}_ranked`, precedeReads, plan.ranks),
      });
    }
  }
}

/** One thread's part in it. */
export class SeqCstOrder {
  /** Of its last seq_cst event. */
  private readonly rank: RegisterRef;
  private readonly guess: RegisterRef;
  /** The cell of its last event, and what `elsewhere` was when it came to that cell. */
  private readonly stay: { readonly cell: RegisterRef; readonly arrival: RegisterRef } | undefined;

  constructor(
    private readonly ranks: Ranks,
    private readonly hb: HappensBefore,
  ) {
    const { code, schedule, survey } = ranks.guessing;
    const { name } = survey.threads[hb.thread];
    [this.rank, this.guess] = ['rank', 'next_rank'].map((what) =>
      code.declare(`${name}_${what}`, schedule.tick),
    );
    const hasAccesses = [...survey.cells.values()].some(({ uses }) =>
      uses.some((use) => use.thread === hb.thread && isSeqCst(use)),
    );
    if (!ranks.plan.relatesAccesses || !hasAccesses) return;
    this.stay = {
      cell: code.declare(`${name}_cell`, 'u64'),
      arrival: code.declare(`${name}_arrival`, schedule.tick),
    };
  }

  /** Comes before each event. Fences and the cells with no history count as one cell, since no access there has a rank. */
  moveTo(history?: History): void {
    const { stay } = this;
    const { code } = this.ranks.guessing;
    const address = history?.cell.address ?? 0;
    if (!stay) return;
    code.if(binary('!=', stay.cell, address), () => {
      this.raise('elsewhere', this.rank);
      if (history) code.assign(stay.arrival, this.now('elsewhere'));
    });
    code.assign(stay.cell, address);
  }

  /** Comes after the fence has acquired, and before it releases. */
  fence(): void {
    this.takeRank([this.now('rank')]);
    this.raise('fence', this.rank);
  }

  /** For any access, at the same point. `position` is that of its write, or else of the write that it reads. */
  access(history: History, event: Event, position: Expr): void {
    const { hb } = this;
    const { code } = this.ranks.guessing;
    const tables = this.ranks.cells.get(history);
    if (!tables) throw new Error(`${history.label} has no ranks`);
    const { fences, accesses, byEpoch } = tables;
    const writes = event.kind !== 'read';
    const next = writes ? position : successor(position);
    const earlier = [fences, writes && accesses].flatMap((table) =>
      table ? [element(table, position)] : [],
    );
    if (fences) assumeAtLeast(code, element(fences, next), this.now('fence'));
    if (accesses && isSeqCst(event)) {
      const onCell = writes ? earlier : byEpoch.before(hb.now);
      this.takeRank([this.now('fence'), ...(this.stay ? [this.stay.arrival] : []), ...onCell]);
      assumeAtLeast(code, element(accesses, next), this.rank);
      byEpoch.record(hb.thread, hb.epoch, this.rank);
    }
    if (fences) this.raise('rank', ...earlier);
  }

  private takeRank(after: readonly Expr[]): void {
    const { owners, guessing, plan } = this.ranks;
    owners.guess(this.guess, this.hb.thread);
    for (const least of [this.rank, ...after]) assumeAtLeast(guessing.code, this.guess, least);
    guessing.code.assign(this.rank, this.guess);
    if (plan.hasFences) this.raise('rank', this.rank);
  }

  private now(component: keyof typeof COMPONENTS): Expr {
    return this.hb.now[this.ranks.guessing.survey.threads.length + COMPONENTS[component]];
  }

  private raise(component: keyof typeof COMPONENTS, ...ranks: Expr[]): void {
    this.hb.raise(this.ranks.guessing.survey.threads.length + COMPONENTS[component], ...ranks);
  }
}
