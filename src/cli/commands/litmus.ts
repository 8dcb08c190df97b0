import { toolsFor } from '../../adapters/tools.js';
import { quotingSource } from '../../check/input.js';
import { listOutcomes } from '../../check/litmus.js';
import { parseLitmus } from '../../frontends/litmus/parse.js';
import { modelNamed } from '../../models/registry.js';
import { herdLog } from '../../report/herd-log.js';
import { expandLitmusPath, nameOf, readSource } from '../files.js';
import { checkOptionsOf, type Flags } from '../options.js';
import { reportError } from '../outcome.js';
import { withProgress } from '../progress.js';

function expand(path: string): string[] {
  try {
    return expandLitmusPath(path);
  } catch (error) {
    reportError(error, path);
    return [];
  }
}

export async function litmus(paths: readonly string[], flags: Flags): Promise<void> {
  const options = checkOptionsOf(flags);
  const model = flags.model === undefined ? undefined : modelNamed(flags.model);
  for (const path of paths.flatMap(expand)) {
    const file = nameOf(path);
    try {
      const text = readSource(path);
      const result = await quotingSource(new Map([[file, text]]), () => {
        const test = parseLitmus(text, file);
        return withProgress(file, async (onProgress) =>
          listOutcomes(test, model ?? modelNamed(test.model), options, await toolsFor(options, onProgress)),
        );
      });
      process.stdout.write(herdLog(result));
    } catch (error) {
      reportError(error, file);
    }
  }
}
