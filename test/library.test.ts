import { describe, expect, it } from 'vitest';
import * as library from '../src/index.js';

const { check, emit, formatResult, InputError, parse, parseFile, translate } = library;

describe('the library', () => {
  it('exports only what it promises', () => {
    expect(Object.keys(library).sort()).toEqual([
      'InputError',
      'OutOfResources',
      'check',
      'emit',
      'fix',
      'formatResult',
      'parse',
      'parseFile',
      'translate',
    ]);
  });

  it('parses, translates, emits and checks', async () => {
    const program = await parseFile('samples/litmus/sb.fp');
    const result = await check(program, { model: 'x86' });
    expect(result).toMatchObject({ file: 'samples/litmus/sb.fp', model: 'tso', verdict: 'violation' });
    expect(formatResult(result)).toContain('buffered');
    const translation = await translate(program, { model: 'tso' });
    expect((await check(translation)).verdict).toBe('violation');
    expect((await check(await parse(await emit(translation)), { model: 'sc' })).verdict).toBe('violation');
    expect((await check(await parse(await emit(program)), { model: 'sc' })).verdict).toBe('safe');
    expect(await emit(translation, 'promela')).toContain('proctype');
  });

  it('throws InputError, with the line, for bad input', async () => {
    const error = await parse('thread t { x = 1; }', { file: 'a.fp' }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error).toMatchObject({
      position: { file: 'a.fp', line: 1, column: 12 },
      sourceLine: 'thread t { x = 1; }',
    });
  });

  it('throws InputError for bad usage', async () => {
    const program = await parse('thread t {}');
    await expect(check(program)).rejects.toThrow('a model is needed');
    await expect(check(program, { model: 'sc', unroll: 0 })).rejects.toThrow('unroll must be a whole number');
    await expect(check({ file: 'a.fp' }, { model: 'sc' })).rejects.toThrow('expected a program from parse');
    await expect(emit(program, 'c')).rejects.toThrow('call translate first');
  });
});
