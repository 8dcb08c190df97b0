// What each model says of its barriers, against its axioms.
import { describe, expect, it } from 'vitest';
import { parseFp } from '../../src/ir/text/parse.js';
import { modelNamed, MODELS, modelsNamed } from '../../src/models/registry.js';
import { failures } from '../oracle/brute-force.js';

/** Two threads and their weak outcome. `full` is the full barrier, and only `tried` can stop the outcome. */
const PATTERNS = {
  'load-load': (tried, full) => [`x = 1; ${full} y = 1;`, `r = y; ${tried} s = x;`, 'b.r > b.s'],
  'branch-load': (tried, full) => [`x = 1; ${full} y = 1;`, `r = y; if (r) {} ${tried} s = x;`, 'b.r > b.s'],
  'load-store': (tried, full) => [`r = x; ${full} y = 1;`, `r = y; ${tried} x = 1;`, 'a.r + b.r == 2'],
  'store-store': (tried, full) => [`x = 1; ${tried} y = 1;`, `r = y; ${full} s = x;`, 'b.r > b.s'],
  'store-load': (tried, full) => [`x = 1; ${tried} r = y;`, `y = 1; ${full} r = x;`, 'a.r + b.r == 0'],
};

describe.each(MODELS.filter(({ instructions }) => instructions?.architecture))('$name', (model) => {
  const { barriers, repairFences } = model.instructions!;
  const isAllowed = (ordering: string, tried: string) => {
    const [a, b, outcome] = PATTERNS[ordering](tried, `fence(${repairFences.at(-1)});`);
    const text = `shared int x, y; thread a { int r, s; ${a} } thread b { int r, s; ${b} } final { assert(!(${outcome})); }`;
    return !failures(model.lower(parseFp(text, 'a.fp').program, {}), model.name).next().done;
  };
  const reordered = Object.keys(PATTERNS).filter((ordering) => isAllowed(ordering, ''));

  it.each(Object.entries(barriers))('%s orders what it is said to', (barrier, { orders }) => {
    expect(reordered.filter((ordering) => !isAllowed(ordering, `fence(${barrier});`))).toEqual(
      reordered.filter((ordering) => orders.includes(ordering)),
    );
  });
});

it('finds each model by its name and by each alias', () => {
  for (const model of MODELS)
    for (const name of [model.name, ...model.aliases]) expect(modelNamed(name.toUpperCase())).toBe(model);
});

it('takes "all" for every model that fits, and lists each model once', () => {
  const { program } = parseFp('thread a { fence(lwsync); }', 'a.fp');
  expect(modelsNamed(['all'])).toEqual(MODELS);
  expect(modelsNamed(['ppc', 'ALL'], program).map(({ name }) => name)).toEqual(['power', 'sc']);
});
