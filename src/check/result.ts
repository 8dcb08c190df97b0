// What a check finds. This is also the JSON format: see docs/json.md.
import type { Position } from '../ir/program.js';
import type { ModelName } from '../models/model.js';
import type { Explored } from './search/question.js';
import type { Violation } from './violation/violation.js';

export const FORMAT_VERSION = 1;

export type EngineName = 'explicit' | 'symbolic' | 'spin' | 'graph';

/** By name, such as `contexts`, `unroll` or `buffer`. */
export type Bounds = Readonly<Record<string, number>>;

/** The program has no assertion, or no run evaluates the one at `position`. */
export interface AssertionWarning {
  readonly kind: 'unreached' | 'no-assertion';
  readonly message: string;
  readonly position: Position;
  /** Present if the search for a run that evaluates it was cut short, or covers less than the verdict. */
  readonly certain?: false;
}

/** It has the evidence that a violation has. */
export interface HangWarning extends Violation {
  readonly kind: 'hang';
  readonly message: string;
  readonly position: Position;
}

export type Warning = HangWarning | AssertionWarning;

interface Common {
  readonly formatVersion: typeof FORMAT_VERSION;
  readonly file: string;
  readonly model: ModelName;
  /**
   * For a pass, each bound that may have cut a run. For a violation, those within which it was found.
   * For `unknown`, the last that were finished.
   */
  readonly bounds: Bounds;
  readonly engine: EngineName;
  readonly seconds: number;
  /** What is amiss besides the verdict. Only results that earlier versions stored lack it. */
  readonly warnings?: readonly Warning[];
}

/** With the engine `graph`, it also says what was explored. */
export interface PassResult extends Common, Partial<Explored> {
  readonly verdict: 'safe' | 'safe-within-bounds';
  /** Present if the verdict does not cover hangs: false if they were not looked for. */
  readonly hangs?: false | 'unfinished';
}

export interface ViolationResult extends Common, Violation {
  readonly verdict: 'violation';
}

export interface UnknownResult extends Common {
  readonly verdict: 'unknown';
  /** What ran out, or with `strict` that no assertion was reached, in words. */
  readonly reason: string;
}

export type CheckResult = PassResult | ViolationResult | UnknownResult;
