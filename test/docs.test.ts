import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { check, parse } from '../src/index.js';
import { fencepost, folderWith, ROOT } from './support/cli.js';
import { needs } from './support/needs.js';
import { oneIn } from './support/sweep.js';

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page: string) => readFileSync(join(ROOT, page), 'utf8');

const blocks = (language: string) =>
  PAGES.flatMap((page) =>
    [...textOf(page).matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'gm'))].map(([, code]) => ({
      page,
      code,
    })),
  );

/** Runs a documented command line beside a copy of the samples. */
function run(line: string) {
  const cwd = folderWith();
  cpSync(join(ROOT, 'samples'), join(cwd, 'samples'), { recursive: true });
  return fencepost(line.split(/\s+/), { cwd });
}

describe('the manual', () => {
  const transcripts = blocks('console').flatMap(({ code }) =>
    [...code.matchAll(/^\$ (?:npx )?fencepost (.*)\n((?:(?!\$ ).*\n)*)/gm)].map(([, line, output]) => [
      line,
      output.trimEnd(),
    ]),
  );
  it.each(transcripts)('shows the real output of %s', async (line, output) => {
    expect((await run(line)).stdout).toBe(output);
  });

  const commands = blocks('sh').flatMap(({ code }) =>
    [...code.matchAll(/fencepost (\w+ samples\/[^#|>&\n]*)/g)].map(([, line]) => line.trim()),
  );
  const testCommands = (lines: string[]) =>
    oneIn(4).each(lines)('gives a command that works: %s', async (line) => {
      const { exitCode, stderr } = await run(line);
      expect([0, 1], String(stderr)).toContain(exitCode);
    });
  const needsTools = (line: string) => /samples\/c\/|spin\b|cadical/.test(line);
  testCommands(commands.filter((line) => !needsTools(line)));
  needs(
    'clang',
    'spin',
    'gcc',
    'cadical',
  )('with other tools', () => testCommands(commands.filter(needsTools)));

  const programs = [
    ...blocks('fp').map((block) => ({ ...block, kind: 'fp' as const })),
    ...blocks('litmus').map((block) => ({ ...block, kind: 'litmus' as const })),
    ...blocks('ts')
      .filter(({ code }) => code.includes('fencepost/runtime'))
      .map((block) => ({ ...block, kind: 'ts' as const })),
  ];
  it.each(programs)('has a $kind program in $page that holds under sc', async ({ code, kind }) => {
    expect((await check(await parse(code, { kind, file: `example.${kind}` }), { model: 'sc' })).verdict).toBe(
      'safe',
    );
  });

  it.each(PAGES)('has no broken link in %s', (page) => {
    const anchorsOf = (target: string) =>
      [...textOf(target).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    const prose = textOf(page).replace(/^```[^]*?^```|`[^`\n]*`/gm, '');
    const broken = [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(
      ([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return (
          !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor))
        );
      },
    );
    expect(broken.map(([link]) => link)).toEqual([]);
  });

  it('lists every page in the README', () => {
    expect(PAGES.slice(1).filter((page) => !textOf('README.md').includes(`(${page})`))).toEqual([]);
  });
});
