// Bundles the package into dist/. One file loads several times as quickly as a tree of modules, and
// splitting keeps what is imported dynamically (ts-morph, reports, queues) off the start-up path.
import { rmSync } from 'node:fs';
import { build } from 'esbuild';

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: {
    cli: 'src/cli/main.ts',
    thread: 'src/cli/jobs/thread.ts',
    index: 'src/index.ts',
    runtime: 'runtime/index.ts',
  },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  logLevel: 'warning',
});
