// What the pipeline needs of a memory model.
import type { Budget } from '../ir/budget.js';
import type { Access, Bound, Fence, Program, Statement } from '../ir/program.js';
import type { Replay } from '../ir/run.js';
import type { AxiomaticModel } from './execution/consistency.js';
import type { InstructionSet } from './instructions/instruction-set.js';
import type { MODELS } from './registry.js';

export type ModelName = (typeof MODELS)[number]['name'];
export type ModelAlias = (typeof MODELS)[number]['aliases'][number];

/** The choices that compilers have in mapping C11 atomics to instructions. */
export interface AtomicsMapping {
  /** Default: exclusives. */
  readonly armRmw?: 'exclusives' | 'lse';
  /** Default: ldar. */
  readonly armAcquire?: 'ldar' | 'ldapr';
  /** Default: leading. */
  readonly powerSync?: 'leading' | 'trailing';
  /** Whether a CAS has its barrier before its load, or only once its comparison has succeeded. Default: early. */
  readonly powerCas?: 'early' | 'late';
  /** An AMO where the A extension has one, always LR and SC, or also AMOCAS and AMOs of any width. Default: amo. */
  readonly riscvRmw?: 'amo' | 'exclusives' | 'amocas';
  /** Fences, the same with none after a seq_cst store, or annotated loads and stores. Default: fences. */
  readonly riscvOrders?: 'fences' | 'leading' | 'annotations';
}

/** What a repair must hold under, besides the mapping that `check` takes. */
export interface Mappings {
  /**
   * Settings for the choices that `fixed` leaves open. Whatever orders it is given, `program` can do nothing
   * under another mapping that it cannot under one of these.
   */
  weakest(program: Program, fixed: AtomicsMapping): AtomicsMapping[];
  /**
   * A way to compile repairs that gives only the order which their names promise, where the usual instructions
   * give more. `was` is what a repair has strengthened, or nothing for a statement that is no repair.
   */
  promised(statement: Access | Fence, was: Access | Fence | undefined): Statement[];
}

export interface TranslationBounds {
  /** For a search by contexts. */
  readonly contexts: number;
  /** For tso and pso: stores that a thread may buffer where an unfenced loop could buffer any number. */
  readonly buffer: number;
  /** For power: loop iterations that tables are sized for, where no size covers them all. */
  readonly unroll: number;
  /** For a search by contexts: keep only the runs whose first contexts belong to these threads. */
  readonly schedulePrefix?: readonly number[];
  /** For c11: go on past a data race, as herd7 does when it lists states. */
  readonly ignoresRaces?: boolean;
  readonly budget: Budget;
}

export interface Write {
  readonly thread: number;
  readonly value: bigint;
}

/**
 * What a run of a translation claims about the lowered source program: just enough to re-run each
 * thread alone and rebuild the execution. It is not to be believed until that has been done.
 */
export interface Witness {
  /** By address, the values of cells that start as 'any'. One that is missing starts at 0. */
  readonly initial: ReadonlyMap<number, bigint>;
  /**
   * For each body, in program order: the value of each `choose`, the branch of each `either`, and
   * for each store-exclusive 1 if it succeeded, else 0.
   */
  readonly choices: readonly (readonly bigint[])[];
  /**
   * By address, the threads' writes to each cell in coherence order. Every store that a thread has
   * executed is here, even if it was still buffered when the run ended.
   */
  readonly coherence: ReadonlyMap<number, readonly Write[]>;
  /** For each thread, the write that each read takes: 0 for what init left, n for the cell's nth. */
  readonly reads: readonly (readonly number[])[];
  /** The body that fails, or `HANG` or `RACE`. The other threads stop once they have done their reads and writes. */
  readonly failingBody: number;
}

/** From where the witness leaves them, the threads finish without another write, or are stuck. */
export const HANG = -1;
/** Two accesses of the witness race. */
export const RACE = -2;

/** The translation keeps the program's threads, and an engine interleaves them. */
export interface InterleavingSearch {
  readonly kind: 'interleavings';
  /** Each thread's store-buffer graph as DOT, for a model whose translation depends on `buffer`. */
  readonly storeBufferGraph: ((lowered: Program, bounds: TranslationBounds) => string) | undefined;
}

/** The translation is a sequential core program, which guesses a run of K contexts and checks it at the end. */
export interface ContextSearch {
  readonly kind: 'contexts';
  /** A K that covers every run of a loop-free lowered program. */
  coveringContexts(lowered: Program): number;
  /** What may hide an outcome of a loop-free lowered program even at that K. With none, the translation is exact. */
  restrictions(lowered: Program, budget: Budget): Bound[];
}

/** All that the rest of the project knows of a model. Nothing outside its folder tests its name. */
export interface ModelFacts<Name extends string, Alias extends string> {
  readonly name: Name;
  readonly aliases: readonly Alias[];
  /** Whether `plain` accesses can race. If not, `lower` is given relaxed ones in their place. */
  readonly hasRaces: boolean;
  /** The triple that clang knows its architecture by, if it is the model of one. */
  readonly compilerTarget: string | undefined;
  /** A model with none takes every architecture's instructions, and gives barriers and orders no meaning. */
  readonly instructions: InstructionSet | undefined;
  readonly mappings: Mappings;
  /** What the explorer and the certificate know of it. They share no code with the translation. */
  readonly axioms: AxiomaticModel;
  readonly search: InterleavingSearch | ContextSearch;
  /**
   * Leaves only this model's own instructions. Throws `InputError` at one that the model does not
   * support, which `defineModel` sees to.
   */
  lower(program: Program, mapping: AtomicsMapping): Program;
  /** An SC program whose failures and final states are those of `lowered` under this model. */
  translate(lowered: Program, bounds: TranslationBounds): Program;
  /** `replay` is of a failing run of `translate(lowered)`, and `initial` is that run's. */
  readBack(lowered: Program, replay: Replay, initial: ReadonlyMap<number, bigint>): Witness;
}

export type Model = ModelFacts<ModelName, ModelAlias>;

export const hasStoreBuffers = ({ search }: Model): boolean =>
  search.kind === 'interleavings' && search.storeBufferGraph !== undefined;
