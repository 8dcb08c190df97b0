// Bundles the package into dist/. One file loads several times as quickly as a tree of modules.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build, type BuildOptions } from 'esbuild';
import { execa } from 'execa';
import { COMMAND_FILE, WRAPPER } from '../src/cli/precompiled.js';
import { compileAxioms } from '../src/explorer/axioms/compile.js';
import { storedForm } from '../src/explorer/axioms/stored.js';
import { MODELS } from '../src/models/registry.js';

const COMMON = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
  define: {
    STORED_AUTOMATA: JSON.stringify(MODELS.map(({ axioms }) => storedForm(compileAxioms(axioms).automata))),
  },
} satisfies BuildOptions;
/** Every run needs these packages, so they and their licences are part of the command. */
const INLINED = { commander: 'LICENSE', 'fastest-levenshtein': 'LICENSE.md', picocolors: 'LICENSE' };

rmSync('dist', { recursive: true, force: true });
const modules = { ...COMMON, outdir: 'dist', format: 'esm', packages: 'external' } as const;
await build({ ...modules, entryPoints: { cli: 'src/cli/launch.ts' } });
// Splitting keeps what is imported dynamically (ts-morph, reports, emitters) off the start-up path.
await build({
  ...modules,
  entryPoints: { thread: 'src/cli/jobs/thread.ts', index: 'src/index.ts', runtime: 'runtime/index.ts' },
  splitting: true,
});

const manifest = JSON.parse(readFileSync('package.json', 'utf8')) as Record<string, Record<string, string>>;
const packages = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });
const { outputFiles } = await build({
  ...COMMON,
  entryPoints: ['src/cli/main.ts'],
  format: 'cjs',
  external: packages.filter((name) => !(name in INLINED)),
  define: { ...COMMON.define, 'import.meta.url': 'moduleUrl' },
  minifyWhitespace: true,
  lineLimit: 200,
  write: false,
});
const body = outputFiles[0].text.replace(/\bimport\((?=\s*"[\w@])/g, 'importPackage(');
const credit = `/*\n${Object.entries(INLINED)
  .map(([name, file]) => `${name}\n${readFileSync(`node_modules/${name}/${file}`, 'utf8')}`)
  .join('\n')}*/`;
const command = [credit, WRAPPER[0], body, WRAPPER[1], ''].join('\n');
if (/\P{ASCII}/u.test(command)) throw new Error('the command is loaded as ASCII, and has other characters');
writeFileSync(`dist/${COMMAND_FILE}`, command);

await execa(process.execPath, [...process.execArgv, 'scripts/warm-up.ts'], { stdout: 'ignore' });
