import { chmodSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { extname, join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, it } from 'vitest';
import { CLI, fencepost, folderWith, jsonLines, ROOT } from '../support/cli.js';
import { needs } from '../support/needs.js';
import { inFullRun } from '../support/sweep.js';

const sample = (path: string) => readFileSync(join(ROOT, 'samples', path), 'utf8');
const SB = sample('litmus/sb.fp');
const LL = `define i32 @main() !dbg !2 {
  call void @__assert_fail(ptr null, ptr null, i32 0, ptr null), !dbg !3
  unreachable
}
declare void @__assert_fail(ptr, ptr, i32, ptr)
!1 = !DIFile(filename: "gone.c", directory: "/nowhere")
!2 = distinct !DISubprogram(name: "main", file: !1, line: 3)
!3 = !DILocation(line: 4, column: 2, scope: !2)
`;
const C = '#include <assert.h>\nint main(void) {\n  int x = 1;\n  assert(x == 2);\n}\n';

const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const SAVINGS: Record<string, (text: string, comment: (words: string) => string) => string | Buffer> = {
  clean: (text) => text,
  'bom and crlf': (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  'old mac': (text) => text.trimEnd().replaceAll('\n', '\r'),
  'utf-16': (text) => utf16(`\ufeff${text}`),
  'utf-16be, no mark': (text) => utf16(text).swap16(),
  'latin-1 café': (text, comment) => Buffer.from(text + comment('déjà vu'), 'latin1'),
  '-"quoted" $it\'s 日本語': (text, comment) =>
    text.replace(/^ /gm, '\t').replaceAll(' = ', '\u00a0=\u00a0') + comment('並行'),
};

/** Every saving of a failing program, and the same from standard input, fails at one line. */
async function expectAlike(extension: string, text: string, comment: (words: string) => string, others = {}) {
  const files = Object.fromEntries(
    Object.entries(SAVINGS).map(([name, save]) => [name + extension, save(text, comment)]),
  );
  const paths = [...Object.keys(files), '-'];
  const { stdout, stderr } = await fencepost(['check', '-m', 'tso', '--json', '-j', '1', '--', ...paths], {
    cwd: folderWith({ ...files, ...others }),
    input: utf16(`\ufeff${text}`),
  });
  expect(stderr).toBe('');
  const results = jsonLines(stdout);
  const { line } = results[0].failure.position;
  expect(results.map(({ file, failure }) => [file, failure.position.line])).toEqual(
    paths.map((path) => [path === '-' ? '<stdin>' : path, line]),
  );
}

const slashes = (words: string) => `// ${words}`;

describe('files as people save them', () => {
  it.each([
    ['.fp', SB, slashes],
    ['.litmus', sample('litmus/x86/store-buffering.litmus'), (words: string) => `(* ${words} *)`],
    ['.ll', LL, (words: string) => `; ${words}`],
  ])('%s', (extension, text, comment) => expectAlike(extension, text, comment));

  it('.ts, with an import in UTF-16', () =>
    expectAlike(
      '.ts',
      "import { assert, threads } from 'fencepost/runtime';\nimport { x } from './é x.js';\nthreads(() => assert(x === 2));\n",
      slashes,
      { 'é x.ts': utf16('\ufeffexport const x: number = 1;\r\n') },
    ));
});

needs('clang')('C as people save it', () => {
  inFullRun('with headers in other encodings', () =>
    expectAlike('.c', `#include "a.h"\n#include "é b.h"\n#include "c.h"\n${C}`, slashes, {
      'a.h': Buffer.from('// déjà\r\nint\u00a0a;\r\n', 'latin1'),
      'é b.h': utf16('int b;\r\n'),
      'c.h': utf16('\ufeffint c;\r\n'),
    }),
  );
});

describe('what is not a source file', () => {
  it('gets a message that names the cause, whatever its kind', async () => {
    const causes = {
      empty: 'is empty',
      binary: 'is binary',
      folder: 'it is a folder',
      dangling: 'no such file',
      loop: 'too many symbolic links',
    };
    const paths = ['.fp', '.litmus', '.c', '.ll', '.ts'].flatMap((extension) =>
      Object.keys(causes).map((name) => name + extension),
    );
    const contents = paths.flatMap((path) => {
      if (path.startsWith('folder')) return [[`${path}/inside`, '']];
      if (path.startsWith('binary'))
        return [[path, Buffer.from([0x7f, 0x45, 0x4c, 0x46, 2, 1, 1, 0, 0, 0xff])]];
      return path.startsWith('empty') ? [[path, '\ufeff\r\n']] : [];
    });
    const cwd = folderWith(Object.fromEntries(contents));
    for (const path of paths.filter((each) => /^(dangling|loop)/.test(each)))
      symlinkSync(path.startsWith('loop') ? path : 'nowhere', join(cwd, path));
    const { stderr, exitCode } = await fencepost(['check', ...paths], { cwd });
    expect(exitCode).toBe(2);
    expect(String(stderr).split('\n')).toEqual(
      paths.map((path) =>
        expect.stringMatching(`${path}.*${causes[path.replace(extname(path), '') as 'empty']}`),
      ),
    );
  });

  it.skipIf(process.getuid?.() === 0)('says when it may not read', async () => {
    const cwd = folderWith({ 'secret.fp': SB });
    chmodSync(join(cwd, 'secret.fp'), 0);
    expect((await fencepost(['check', 'secret.fp'], { cwd })).stderr).toContain('permission denied');
  });

  it('stops reading an endless stream', async () => {
    const { stderr, exitCode } = await fencepost(['check', '/dev/zero']);
    expect([exitCode, stderr]).toEqual([2, expect.stringContaining('too many bytes in a file')]);
  });
});

needs('bash', 'mkfifo')('pipes', () => {
  const shell = (script: string) =>
    execa('bash', ['-c', `fencepost() { "$0" "$CLI" "$@"; }; ${script}`, process.execPath], {
      cwd: folderWith({ 'sb.fp': SB }),
      env: { CLI },
      reject: false,
    });

  it.each([
    'fencepost check -m tso <(cat sb.fp)',
    'mkfifo pipe; (sleep 0.5; cat sb.fp > pipe) & fencepost check -m tso pipe --timeout 150',
    '(head -c 99 sb.fp; sleep 0.5; tail -c +100 sb.fp) | fencepost check -m tso - --timeout 150',
  ])('%s', async (script) => {
    expect(await shell(script)).toMatchObject({ exitCode: 1, stderr: '' });
  });

  it('does not wait past --timeout for a writer', async () => {
    expect((await shell('mkfifo pipe; fencepost check pipe --timeout 0.2')).exitCode).toBe(3);
  });

  it('is quiet when its reader has gone', async () => {
    const { stdout, stderr } = await shell('fencepost translate sb.fp -m power -K 200 | head -c 1');
    expect([stdout.length, stderr]).toEqual([1, '']);
  });

  it('leaves an output as it was if it cannot be written whole', async () => {
    const { stdout, stderr } = await shell(
      'echo old > out.fp; ulimit -f 1; fencepost translate sb.fp -m power -o out.fp; echo $?; cat out.fp; ls -A',
    );
    expect([stdout, stderr]).toEqual([
      '2\nold\nout.fp\nsb.fp',
      expect.stringContaining('cannot write out.fp'),
    ]);
  });
});

it('reports on LLVM IR whose C files are not there', async () => {
  const cwd = folderWith({ 'a.ll': LL });
  const args = ['check', 'a.ll', '-m', 'sc', '--html', 'a.html', '--dot', 'a.dot', '--sarif', 'a.sarif'];
  const { stdout, stderr, exitCode } = await fencepost(args, { cwd });
  expect([exitCode, stderr, stdout]).toEqual([1, '', expect.stringContaining('gone.c')]);
  expect(readdirSync(cwd)).toHaveLength(4);
});
