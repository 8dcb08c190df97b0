// Lists the final states of a litmus test, and judges its condition on them.
import type { AddressName } from '../frontends/litmus/memory.js';
import type { LitmusTest } from '../frontends/litmus/parse.js';
import { ascending } from '../ir/integers.js';
import { evaluate } from '../ir/operators.js';
import type { Bound } from '../ir/program.js';
import type { Model } from '../models/model.js';
import { finalStates } from './search/final-states.js';
import type { CheckOptions } from './search/options.js';
import type { Tools } from './tools.js';

export interface LitmusState {
  /** Such as `0:X1` and `1`, or `[p]` and `x`. */
  readonly values: readonly (readonly [location: string, value: string])[];
  /** Whether the condition's proposition is true in it. */
  readonly satisfies: boolean;
}

export interface LitmusResult {
  readonly name: string;
  readonly quantifier: LitmusTest['quantifier'];
  readonly condition: string;
  /** In herd7's order. */
  readonly states: readonly LitmusState[];
  /** Whether the condition, with its quantifier, is true of these states. */
  readonly ok: boolean;
  /** Whether some execution has a data race, which leaves the test's behaviour undefined. */
  readonly hasRace: boolean;
  /** The bounds that may have hidden further states. */
  readonly cuts: readonly Bound[];
  readonly seconds: number;
}

/** A number, or the distance of an address from what `name` names. */
interface Value {
  readonly name: string;
  readonly number: bigint;
}

function named(number: bigint, addresses: readonly AddressName[]): Value {
  const mayBeAddress = addresses.length > 0 && number >= addresses[0].first;
  const near = mayBeAddress && addresses.find(({ first, last }) => first <= number && number <= last);
  return near ? { name: near.name, number: number - BigInt(near.address) } : { name: '', number };
}

const spell = ({ name, number }: Value): string =>
  !name ? String(number) : number ? `${name}+${number}` : name;

/** Numbers come first, in their order as signed 64-bit words; then addresses, by name. */
function compareStates(a: readonly Value[], b: readonly Value[]): number {
  for (let i = 0; i < a.length; i++) {
    if (a[i].name !== b[i].name) return a[i].name < b[i].name ? -1 : 1;
    if (a[i].number !== b[i].number)
      return ascending(BigInt.asIntN(64, a[i].number), BigInt.asIntN(64, b[i].number));
  }
  return 0;
}

export async function listOutcomes(
  test: LitmusTest,
  model: Model,
  options: CheckOptions = {},
  tools: Tools = {},
): Promise<LitmusResult> {
  const started = performance.now();
  const { name, quantifier, condition, entries, outcomes } = test;
  const {
    states: tuples,
    cuts,
    hasRace,
  } = await finalStates(outcomes.program, outcomes.registers, model, options, tools);
  const column = new Map(outcomes.registers.map((register, i) => [register, i]));
  const states = tuples
    .map((tuple) => ({ tuple, shown: tuple.map((number) => named(number, test.addresses)) }))
    .sort((a, b) => compareStates(a.shown, b.shown))
    .map(({ tuple, shown }): LitmusState => {
      let next = 0;
      const values = entries.map(({ text, length }) => {
        if (length === undefined) return [text, spell(shown[next++])] as const;
        return [
          text,
          `{${shown
            .slice(next, (next += length))
            .map(spell)
            .join(',')}}`,
        ] as const;
      });
      return {
        values,
        satisfies: evaluate(test.proposition, (read) => tuple[column.get(read.name) ?? 0]) === 1n,
      };
    });
  const holds = ({ satisfies }: LitmusState): boolean => satisfies;
  const ok = quantifier === 'forall' ? states.every(holds) : states.some(holds) === (quantifier === 'exists');
  return {
    name,
    quantifier,
    condition,
    states,
    ok,
    hasRace,
    cuts,
    seconds: (performance.now() - started) / 1000,
  };
}
