// Reads a litmus test in herd7's format. docs/litmus.md says what is accepted.
import { not } from '../../ir/expressions.js';
import type { Expr, Program } from '../../ir/program.js';
import type { Parsed } from '../../ir/source.js';
import { EMPTY_BODY } from '../../ir/walk.js';
import { ARCHITECTURES } from '../isa/architectures.js';
import { readCCode } from './c/code.js';
import { readFinalPart, type Quantifier } from './frame/condition.js';
import { readHeader } from './frame/header.js';
import { Scanner } from './frame/scanner.js';
import { readLastValues } from './last-values.js';
import { readMachineCode } from './machine-code.js';
import type { AddressName } from './memory.js';
import { Observations } from './observations.js';

const C = { name: 'C', model: 'c11' } as const;

/** `program` fails where the state of an `exists` or `~exists` is reached, or a `forall` is false. */
export interface LitmusTest extends Parsed {
  readonly name: string;
  readonly model: (typeof ARCHITECTURES)[number]['model'] | typeof C.model;
  /** The program without its assertion, and the final block's registers whose values make a state. */
  readonly outcomes: { readonly program: Program; readonly registers: readonly string[] };
  /** The locations of a state as herd7 prints it. Each takes the next register of `outcomes`, or an array `length` of them. */
  readonly entries: readonly { readonly text: string; readonly length?: number }[];
  readonly quantifier: Quantifier;
  /** With its quantifier, as herd7 prints it. */
  readonly condition: string;
  /** The condition's proposition, over the registers of `outcomes`. */
  readonly proposition: Expr;
  readonly addresses: readonly AddressName[];
}

export function parseLitmus(text: string, file: string): LitmusTest {
  const scanner = new Scanner(text, file);
  const { architecture, name } = readHeader(scanner, [...ARCHITECTURES, C]);
  const isC = !('decode' in architecture);
  const tokens = scanner.tokens(isC);
  const code = isC ? readCCode(tokens) : readMachineCode(tokens, architecture);
  const { scope } = code;

  const { locations, filter, quantifier, condition, position } = readFinalPart(tokens);
  const observations = new Observations(scope);
  for (const location of locations) observations.observe(location);
  const formula = observations.formula(condition);
  // What only the filter names is no part of a state.
  const state = observations.state();
  const kept = filter && observations.formula(filter).expr;

  const compiled = code.compile(observations);
  const { shared, bodies } = compiled;
  const final = readLastValues(observations.all, compiled, position);
  if (kept) final.assume(kept);
  const quoted = `${quantifier} (${formula.text})`;
  const assertion = final.block(() => {
    if (quantifier === 'forall') final.assert(formula.expr, `a final state breaks "${quoted}"`);
    else final.assert(not(formula.expr), `the final state of "${quoted}" is reached`);
  });

  const threads = [...bodies].map(([{ name }, body]) => ({ name, ...body.finish() }));
  const program: Program = { shared, init: EMPTY_BODY, threads, final: final.finish(), bounds: [] };
  return {
    name,
    model: architecture.model,
    sources: new Map([[file, text]]),
    program: {
      ...program,
      final: { ...program.final, statements: [...program.final.statements, ...assertion] },
    },
    outcomes: {
      program,
      registers: state.flatMap((entry) => entry.observed.map(({ register }) => register.name)),
    },
    entries: state.map(({ text, isArray, observed }) =>
      isArray ? { text, length: observed.length } : { text },
    ),
    quantifier,
    condition: quoted,
    proposition: formula.expr,
    addresses: scope.memory.names,
  };
}
