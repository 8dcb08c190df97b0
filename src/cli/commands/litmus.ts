import { modelsNamed } from '../../models/registry.js';
import { expandLitmusPath, nameOf, readSource } from '../files.js';
import { replyOf, unwrap } from '../jobs/job.js';
import { inOrder, lookahead, openRunner } from '../jobs/runner.js';
import { checkOptionsOf, modelNamesOf, type Flags } from '../options.js';
import { EXIT, recordStatus, reportError, warn } from '../outcome.js';
import { withProgress } from '../progress.js';

/** A test takes only a few milliseconds, so jobs take several each. */
const MOST_TESTS_IN_A_JOB = 32;
/** A batch of this many is worth a pool from the start. */
const MANY_TESTS = 200;

function expand(path: string): string[] {
  try {
    return expandLitmusPath(path);
  } catch (error) {
    reportError(error, path);
    return [];
  }
}

function inGroups<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) =>
    items.slice(i * size, (i + 1) * size),
  );
}

export async function litmus(given: readonly string[], flags: Flags): Promise<void> {
  const options = checkOptionsOf(flags);
  const models = modelNamesOf(flags);
  // An unknown name is one error, and not one for each test.
  modelsNamed(models);
  const paths = given.flatMap(expand);
  await withProgress(nameOf(paths.at(0) ?? ''), async (progress) => {
    const { onProgress } = progress;
    const runner = await openRunner(flags, {
      isBatch: paths.length > 1,
      isLarge: paths.length >= MANY_TESTS,
      onProgress,
    });
    const size =
      runner.width === 1 ? 1 : Math.min(MOST_TESTS_IN_A_JOB, Math.ceil(paths.length / (8 * runner.width)));
    const groups = inOrder(inGroups(paths, size), lookahead(runner, flags), async (group) => {
      const tests = await Promise.all(
        group.map((path) => replyOf(() => ({ file: nameOf(path), text: readSource(path, options.timeout) }))),
      );
      return { group, replies: await replyOf(() => runner.run({ kind: 'litmus', models, options, tests })) };
    });
    let done = 0;
    for await (const { group, replies } of groups) {
      progress.clear();
      group.forEach((path, i) => {
        try {
          const { log, warnings } = unwrap(unwrap(replies)[i]);
          process.stdout.write(log);
          for (const { message, position, strictly } of warnings) {
            warn(position ? `${position.file}:${position.line}:${position.column}` : nameOf(path), message);
            if (options.strict && strictly) recordStatus(EXIT[strictly]);
          }
        } catch (error) {
          reportError(error, nameOf(path));
        }
      });
      progress.moveTo(`${(done += group.length)} of ${paths.length} tests done`);
    }
    await runner.close();
  });
}
