// Assertions, assumptions and choices, with the conventions of SV-COMP.
import { not } from '../../../ir/expressions.js';
import { convert, resize, typeFor } from '../state/arithmetic.js';
import type { Caller } from '../state/caller.js';
import { returnsZero, succeeds, WORD, type Model, type Models } from './model.js';

const ERROR_FUNCTIONS = ['reach_error', '__VERIFIER_error'];

/** What `assert` calls if it fails, by which argument is the text of the condition, and which the file. */
export const ASSERTION_FAILURES: ReadonlyMap<string, { readonly text: number; readonly file: number }> =
  new Map([
    ['__assert_fail', { text: 0, file: 1 }],
    ['__assert', { text: 0, file: 1 }],
    ['_assert', { text: 0, file: 1 }],
    ['__assert_rtn', { text: 3, file: 1 }],
    ['__assert_func', { text: 3, file: 0 }],
  ]);
/** The assertions that are functions of their condition. */
export const ASSERT_FUNCTION = /^(?:assert|(?:_Z\d+)?__VERIFIER_assert[bil]?)$/;
export const ERROR_FUNCTION = /^(?:_Z\d+)?(?:reach_error|__VERIFIER_error)v?$/;

const assertionFails =
  (textAt: number): Model =>
  ({ code, memory }, { args }) => {
    const text = memory.text(args.at(textAt));
    return code.fail(text ? `assertion failed: ${text}` : 'assertion failed');
  };

/** Where an error function marks what is wrong, or in `assume_abort_if_not`, abort only ends the run. */
function abort({ code, frames, module }: Caller): never {
  const { globals } = module;
  const isAssumption = /^_*(?:\w+_)?assume(?:_|$)/.test(frames.at(-1)?.name ?? '');
  const isQuiet = isAssumption || [...ERROR_FUNCTIONS, '_Z11reach_errorv'].some((name) => globals.has(name));
  return isQuiet ? code.halt() : code.fail('abort is called');
}

const nondeterministic: Model = ({ code, operands }, { name, result }) => {
  const bits = operands.bits(result);
  if (/_[bB]ool$/.test(name)) return resize(code.choose('bool', 'choice'), 1, bits, false);
  if (result.kind === 'pointer') return code.refuse('a pointer to anywhere');
  return code.choose(typeFor(bits, !/nondet_(?:u|size_t)/.test(name)), 'choice');
};

const random: Model = ({ code }) => code.choose('u32', 'random', 2n ** 31n - 1n);

const randomFromSeed: Model = (caller, call) => {
  const { code, memory } = caller;
  memory.load(call.arg(0), WORD);
  memory.store(call.arg(0), code.choose('u32', 'seed'), WORD);
  return random(caller, call);
};

/** SV-COMP's own assert is a function, whose caller is the line to show. */
const reachError: Model = ({ code, frames }, { name }) => {
  const frame = frames.at(-1);
  if (frame?.name === '__VERIFIER_assert') code.position = frame.calledAt;
  return code.fail(`${ERROR_FUNCTIONS.find((each) => name.includes(each))} is called`);
};

export const OVERRIDES: Models = [
  [ERROR_FUNCTION, reachError],
  [/^(?:_Z\d+)?__VERIFIER_atomic_beginv?$/, succeeds(({ code }) => code.changeAtomicDepth(1))],
  [/^(?:_Z\d+)?__VERIFIER_atomic_endv?$/, succeeds(({ code }) => code.changeAtomicDepth(-1))],
];

export const CHECKS: Models = [
  ...[...ASSERTION_FAILURES].map(([name, { text }]) => [name, assertionFails(text)] as const),
  ['abort', abort],
  [/^(?:llvm\.(?:trap|debugtrap|ubsantrap)|__stack_chk_fail)$/, ({ code }) => code.fail('a trap is reached')],
  [
    /^(?:(?:_Z\d+)?__VERIFIER_assume[bil]?|__CPROVER_assume|assume_abort_if_not|assume)$/,
    succeeds(({ code }, { arg }) => code.assume(code.integer(arg(0)))),
  ],
  [
    ASSERT_FUNCTION,
    // A branch, as in the macro.
    (caller, { arg }) =>
      caller.cases([
        [not(convert(caller.code.integer(arg(0)), 'bool')), () => caller.code.fail('assertion failed')],
      ]),
  ],
  [/^(?:_Z\d+)?__VERIFIER_nondet_/, nondeterministic],
  ['rand random lrand48', random],
  ['rand_r', randomFromSeed],
  // Hints to other checkers about loops, which change no behaviour.
  [
    /^__VERIFIER_(?:loop_bound|loop_begin|spin_start|spin_end|annotate_begin|annotate_end)$|^srand(?:om|48)?$/,
    returnsZero,
  ],
];
