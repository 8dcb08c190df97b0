import { expect } from 'vitest';
import { listOutcomes } from '../../../src/check/litmus.js';
import { parseLitmus } from '../../../src/frontends/litmus/parse.js';
import { InputError } from '../../../src/ir/diagnostic.js';
import { validate } from '../../../src/ir/validate.js';
import { modelNamed } from '../../../src/models/registry.js';
import { eachRoute } from '../../support/verdict.js';

/** Each thread is its instructions, parted by semicolons. The code starts at line 4. */
export function litmus(architecture: string, initial: string, threads: string[], final = '') {
  const columns = threads.map((thread) => thread.split(';'));
  const height = Math.max(...columns.map((column) => column.length));
  const rows = Array.from({ length: height }, (_, i) => columns.map((column) => column[i] ?? ''));
  const table = [columns.map((_, i) => `P${i}`), ...rows].map((row) => `${row.join(' | ')} ;`);
  return [`${architecture} sample`, `{ ${initial} }`, ...table, final].join('\n');
}

/** Each thread is the body of a function of `x`, `y` and `d`. The first starts at line 4. */
export function cLitmus(initial: string, threads: string[], final = '') {
  const functions = threads.map((body, i) => `P${i} (atomic_int* x, atomic_int* y, int* d) {\n${body}\n}`);
  return ['C sample', `{ ${initial} }`, ...functions, final].join('\n');
}

export function parse(text: string) {
  const test = parseLitmus(text, 'sample.litmus');
  validate(test.program);
  validate(test.outcomes.program);
  return test;
}

export function outcomes(text: string, options = {}) {
  const test = parse(text);
  return listOutcomes(test, modelNamed(test.model), options);
}

/** The translation's, once the explorer has listed the same states. */
export async function agreedOutcomes(text: string) {
  const [translated, explored] = await Promise.all(
    eachRoute(parse(text).model).map((route) => outcomes(text, route)),
  );
  expect(explored.states, 'the explorer, against the translation').toEqual(translated.states);
  expect(explored.hasRace).toBe(translated.hasRace);
  return translated;
}

export async function states(text: string) {
  const { states } = await agreedOutcomes(text);
  return states.map(({ values }) => values.map((pair) => pair.join('=')).join(' '));
}

async function refusalWith(text: string, options = {}) {
  try {
    await outcomes(text, options);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return `${error.position?.line}:${error.position?.column}: ${error.message}`;
  }
  return 'accepted';
}

/** `line:column: message`, which is the same by default and by the symbolic engine. */
export async function refusal(text: string) {
  const message = await refusalWith(text);
  expect(await refusalWith(text, { engine: 'symbolic' })).toBe(message);
  return message;
}
