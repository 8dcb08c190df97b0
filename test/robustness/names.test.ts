import { describe, expect, it } from 'vitest';
import { FORMATS } from '../../src/check/formats.js';
import { check, emit, fix, formatResult, parse, translate } from '../../src/index.js';
import { quote } from '../../src/ir/text/lexer.js';
import { renderDot } from '../../src/report/dot.js';
import { renderHtml } from '../../src/report/html.js';
import { renderSarif } from '../../src/report/sarif.js';
import { needs } from '../support/needs.js';

/** Store buffering, with each name as a thread, a variable and a register, and in the message. */
function storeBuffering(first: string, second: string) {
  const [a, b] = [quote(first, '`'), quote(second, '`')];
  return `shared int ${a}, ${b};
thread ${a} {
  shared.${a} = 1;
  int ${a} = ${b};
}
thread ${b} {
  shared.${b} = 1;
  int ${b} = ${a};
}
final { assert(${a}.${a} + ${b}.${b} > 0, ${quote(first + second, '"')}); }
`;
}

const PAIRS = [
  ['__proto__', 'constructor'],
  ['</script><script>INJECTED', '*/ INJECTED /*'],
  ['\nINJECTED\u2028INJECTED', '"\'`${INJECTED}$&\\'],
  ['\x1b[2J', 'toString'],
];

describe.each(PAIRS)('the names %j and %j', (first, second) => {
  const text = storeBuffering(first, second);

  it.each([
    ['sc', 'explicit', 'safe'],
    ['sc', 'symbolic', 'safe'],
    ['tso', 'explicit', 'violation'],
    ['pso', 'symbolic', 'violation'],
    ['armv8', 'symbolic', 'violation'],
    ['power', 'symbolic', 'violation'],
  ] as const)('are checked under %s by the %s engine', async (model, engine, verdict) => {
    expect((await check(await parse(text), { model, engine })).verdict).toBe(verdict);
  });

  it('stay text in every report', async () => {
    const result = await check(await parse(text, { file: `${first}.fp` }), { model: 'tso' });
    expect(JSON.stringify(result)).toContain(JSON.stringify(first + second));
    expect(formatResult(result)).not.toMatch(/^INJECTED|(?!\n)\p{Cc}/mu);
    expect(renderHtml([result], new Map([[`${first}.fp`, text]]))).not.toContain('<script>INJECTED');
    expect(renderDot([result]).replace(/"(?:[^"\\]|\\[^])*"/g, '')).not.toContain('INJECTED');
    expect(JSON.parse(renderSarif([result])).runs[0].results).toHaveLength(1);
  });

  it.each(FORMATS)('stay text in %s', async (format) => {
    const written = await emit(await translate(await parse(text), { model: 'tso' }), format);
    if (format === 'fp')
      return expect((await check(await parse(written), { model: 'sc' })).verdict).toBe('violation');
    const quoted =
      format === 'dimacs' ? /^c.*/gm : /\/\*[^]*?\*\/|\/\/.*|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/g;
    expect(written.replace(quoted, '')).not.toMatch(/\bINJECTED\b(?!\w)[^\w]*[$/*]|^INJECTED|<\/script>/m);
  });

  it('are repaired', async () => {
    const result = await fix(await parse(text), { model: 'tso' });
    expect(result.verdict).toBe('mended');
    const repaired = await parse((result as { text: string }).text);
    expect((await check(repaired, { model: 'tso' })).verdict).toBe('safe');
  });
});

needs('spin', 'gcc')('SPIN', () => {
  it('takes hostile names', async () => {
    const program = await parse(storeBuffering('*/ "\n__proto__', 'init'));
    expect((await check(program, { model: 'tso', engine: 'spin' })).verdict).toBe('violation');
  });
});
