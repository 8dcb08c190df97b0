import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative, resolve } from 'node:path';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { parseC, type COptions } from '../../src/adapters/clang.js';
import { Budget, OutOfResources } from '../../src/ir/budget.js';
import { needs } from '../support/needs.js';
import { isRunning } from '../support/processes.js';

const root = relative('.', mkdtempSync(join(tmpdir(), 'clang-test-')));
afterAll(() => rmSync(root, { recursive: true }));

function write(name: string, content: string | Buffer, mode?: number) {
  const path = join(root, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content, { mode });
  return path;
}

const parse = (file: string, text: string, options: Partial<COptions> = {}) =>
  parseC({ file, text, language: 'c' }, { defines: [], includes: [], budget: new Budget(), ...options });

const CALLS_F = '#include "h.h"\nint main(void) { f(); }';
const failing = (comment = '') => `void abort(void);\nstatic void f(void) { ${comment}abort(); }\n`;
const failureOf = async (...args: Parameters<typeof parse>) =>
  (await parse(...args)).program.init.statements.at(0)?.position;

needs('clang')('C through clang', () => {
  it('finds a header beside the file, whatever the path, and counts columns in characters', async () => {
    const header = write('-a é "b"/h.h', failing('/* é€ */ '));
    const { program, sources } = await parse(join(dirname(header), '-m ü.c'), CALLS_F);
    expect(program.init.statements[0].position).toEqual({ file: header, line: 2, column: 32 });
    expect(sources.get(header)).toContain('é€');
  });

  it.each([
    ['UTF-16', Buffer.from(`\ufeff${failing()}`, 'utf16le')],
    ['a byte-order mark and CRLF', Buffer.from(`\ufeff${failing().replaceAll('\n', '\r\n')}`)],
    [
      'Latin-1 and non-breaking spaces',
      Buffer.concat([Buffer.from(failing().replace(' ', '\u00a0')), Buffer.from('// é', 'latin1')]),
    ],
  ])('reads a header with %s', async (name, content) => {
    const header = write(`${name}/h.h`, content);
    expect(await failureOf(join(dirname(header), 'm.c'), CALLS_F)).toEqual({
      file: header,
      line: 2,
      column: 23,
    });
  });

  it('takes macros, include folders and standard input', async () => {
    const header = write('include/h.h', `#if N == 2 && defined ON\n${failing()}#endif`);
    const options = { defines: ['N=2', 'ON'], includes: [dirname(header)] };
    expect(await failureOf('<stdin>', CALLS_F, options)).toMatchObject({ file: header, line: 3 });
  });

  it('compiles an overlay in place of a header', async () => {
    const header = write('overlay/h.h', failing());
    const overlay = new Map([[header, `\n\n${failing()}`]]);
    const { program, sources } = await parse(join(dirname(header), 'm.c'), CALLS_F, { overlay });
    expect(program.init.statements[0].position).toMatchObject({ file: header, line: 4 });
    expect(sources.get(header)).toBe(overlay.get(header));
  });

  it.each([
    ['int main(void) {\n  return nope;\n}', /undeclared identifier 'nope'/, 2, 10, '  return nope;'],
    ['#include "absent.h"', /'absent.h' file not found/, 1, 10, '#include "absent.h"'],
    ['int f(void) { return 0; }', /no function main/, 1, 1, 'int f(void) { return 0; }'],
  ])('reports an error at its position: %s', async (text, message, line, column, sourceLine) => {
    await expect(parse('m.c', text)).rejects.toMatchObject({
      name: 'InputError',
      message: expect.stringMatching(message),
      position: { file: 'm.c', line, column },
      sourceLine,
    });
  });

  it('falls back on C++20', async () => {
    const text = 'consteval int zero() { return 0; }\nint main() { int z = zero(); return 1 / z; }';
    const { program } = await parseC(
      { file: 'm.cpp', text, language: 'c++' },
      { defines: [], includes: [], budget: new Budget() },
    );
    expect(program.init.statements).toMatchObject([{ message: 'division by zero' }]);
  });
});

describe('the clang process', () => {
  const stuck = (name: string) => {
    const record = resolve(root, `${name}.pid`);
    const clang = write(
      name,
      `#!/bin/sh\necho $$ > "${record}.new"\nmv "${record}.new" "${record}"\nexec sleep 60\n`,
      0o755,
    );
    return {
      clang,
      isRunning: () => isRunning(Number(readFileSync(record, 'utf8'))),
      hasStarted: () => existsSync(record),
    };
  };

  it('says so when there is no clang', async () => {
    await expect(parse('m.c', '', { clang: join(root, 'absent') })).rejects.toThrow(
      /need clang.*not found.*--clang/,
    );
  });

  it('says so when clang fails without a word', async () => {
    await expect(parse('m.c', '', { clang: write('mute', '#!/bin/sh\nexit 1\n', 0o755) })).rejects.toThrow(
      /clang failed on m.c/,
    );
  });

  it('is stopped when the budget runs out', async () => {
    const { clang, isRunning, hasStarted } = stuck('timed');
    const onCheckpoint = () => {
      if (hasStarted()) throw new OutOfResources('time');
    };
    await expect(parse('m.c', '', { clang, budget: new Budget({ onCheckpoint }) })).rejects.toThrow(
      OutOfResources,
    );
    await vi.waitUntil(() => !isRunning(), 20_000);
  });

  it('is stopped by an interrupt', async () => {
    const { clang, isRunning, hasStarted } = stuck('interrupted');
    const script = `import { runProcess } from './src/adapters/process.ts';
      await runProcess({ command: ${JSON.stringify(clang)}, args: [], checkpoint() {} });`;
    const node = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script]);
    await vi.waitUntil(hasStarted, 60_000);
    expect(isRunning()).toBe(true);
    node.kill('SIGINT');
    await vi.waitUntil(() => !isRunning() && node.signalCode === 'SIGINT', 20_000);
  });
});
