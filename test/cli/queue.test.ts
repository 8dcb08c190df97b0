import { createServer, type AddressInfo } from 'node:net';
import { execa } from 'execa';
import { expect, it, onTestFinished } from 'vitest';
import { eventually, fencepost, folderWith, jsonLines } from '../support/cli.js';
import { failingLate, merges, swapping } from '../support/explored-programs.js';
import { needs } from '../support/needs.js';
import { inFullRun, oneIn } from '../support/sweep.js';
import { LOST_WAKE_UP, LOST_WAKE_UP_LITMUS } from '../support/warned-programs.js';

const HARD = ['check', 'samples/peterson3-fenced.fp', '-m', 'armv8', '-K', '5', '--json'];

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await new Promise((resolve) => server.once('listening', resolve));
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return String(port);
}

function stoppedAfterwards(child) {
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await child;
  });
  return { kill: () => child.kill('SIGKILL') };
}

async function startRedis() {
  const port = await freePort();
  const flags = ['--bind', '127.0.0.1', '--port', port, '--save', '', '--dir', folderWith()];
  const server = stoppedAfterwards(execa('redis-server', flags, { reject: false }));
  const ask = async (...words: string[]) =>
    (await execa('redis-cli', ['-h', '127.0.0.1', '-p', port, ...words], { reject: false })).stdout;
  await eventually(async () => (await ask('ping')) === 'PONG');
  const queue = ['--queue', `redis://127.0.0.1:${port}`];
  const untilSome = (list: string) =>
    eventually(async () => (await ask('llen', `bull:fencepost:${list}`)) !== '0');
  return {
    ...server,
    ask,
    queue,
    untilSome,
    startWorker: () => stoppedAfterwards(fencepost(['worker', '-j', '1', ...queue])),
  };
}

needs('redis-server', 'redis-cli')('a queue', () => {
  inFullRun('brings warnings back', async () => {
    const { queue, startWorker } = await startRedis();
    startWorker();
    const cwd = folderWith({ 'wake.fp': LOST_WAKE_UP, 'wake.litmus': LOST_WAKE_UP_LITMUS });
    const checked = await fencepost(['check', 'wake.fp', '-m', 'tso,armv8', '--json', ...queue], { cwd });
    expect(jsonLines(checked.stdout)).toMatchObject(Array(2).fill({ warnings: [{ kind: 'hang' }] }));
    const { stderr, exitCode } = await fencepost(['litmus', 'wake.litmus', '--strict', ...queue], { cwd });
    expect([stderr, exitCode]).toEqual([expect.stringContaining('warning: hang'), 1]);
  });

  inFullRun('gives what one machine gives, and leaves nothing behind', async () => {
    const { queue, startWorker, ask } = await startRedis();
    startWorker();
    const commands = [
      ['litmus', 'samples/litmus'],
      ['check', 'samples/dekker.fp', 'samples/litmus/mp-fenced.fp', '-m', 'tso,power', '--json'],
      ['check', 'samples/litmus/iriw-fenced.fp', '-m', 'sc,power', '--complete', '--json'],
      [
        'check',
        'samples/litmus/iriw-fenced.fp',
        '-m',
        'power',
        '--complete',
        '--engine',
        'symbolic',
        '--json',
      ],
    ];
    const timeless = ({ stdout, exitCode }) => [exitCode, stdout.replace(/^Time .*$|"seconds":[\d.]+/gm, '')];
    for (const command of commands) {
      expect(timeless(await fencepost([...command, ...queue]))).toEqual(timeless(await fencepost(command)));
    }
    expect(await ask('keys', '*fencepost:*-*-*')).toBe('');
  });

  it('finds a violation in a split check, at the fewest contexts', async () => {
    const { queue, startWorker } = await startRedis();
    startWorker();
    const { stdout, exitCode } = await fencepost([
      'check',
      'samples/litmus/wrc.fp',
      '-m',
      'power',
      '--engine',
      'symbolic',
      '--json',
      ...queue,
    ]);
    expect([exitCode, ...jsonLines(stdout)]).toMatchObject([
      1,
      { verdict: 'violation', bounds: { contexts: 3 } },
    ]);
  });

  inFullRun('splits an exploration, with the count of one worker and its failure', async () => {
    const { queue, startWorker } = await startRedis();
    startWorker();
    const explore = async (input: string) =>
      jsonLines(
        (
          await fencepost(['check', '-', '-m', 'armv8', '--engine', 'graph', '--json', '-j', '2', ...queue], {
            input,
          })
        ).stdout,
      );
    expect(await explore(swapping(5, 2))).toMatchObject([{ verdict: 'safe', executions: merges(5, 2) }]);
    expect(await explore(failingLate)).toMatchObject([{ verdict: 'violation', engine: 'graph' }]);
  });

  inFullRun('loses nothing when a worker is killed in mid-job', async () => {
    const { queue, startWorker, untilSome } = await startRedis();
    const [doomed, client] = [startWorker(), fencepost([...HARD, ...queue, '-j', '1'])];
    await untilSome('active');
    doomed.kill();
    startWorker();
    expect(jsonLines((await client).stdout)).toMatchObject([
      { verdict: 'safe-within-bounds', bounds: { contexts: 5 } },
    ]);
  });

  inFullRun('gives unknown when a part is lost', async () => {
    const { queue, ask, untilSome, startWorker } = await startRedis();
    const client = fencepost([...HARD, ...queue, '-j', '1']);
    await untilSome('wait');
    await ask('del', `bull:fencepost:${await ask('rpop', 'bull:fencepost:wait')}`);
    startWorker();
    const { stdout, exitCode } = await client;
    expect([exitCode, ...jsonLines(stdout)]).toMatchObject([
      3,
      { verdict: 'unknown', reason: expect.stringContaining('lost') },
    ]);
  });

  inFullRun('gives unknown when no worker comes in time', async () => {
    const { queue } = await startRedis();
    const { stdout, exitCode } = await fencepost([...HARD, ...queue, '--timeout', '1']);
    expect([exitCode, ...jsonLines(stdout)]).toMatchObject([
      3,
      { reason: 'ran out of time waiting for a worker' },
    ]);
  });

  inFullRun('does not take the job of a dead worker for a sign of life', async () => {
    const { queue, ask } = await startRedis();
    await ask('lpush', 'bull:fencepost:active', 'abandoned');
    const { stdout } = await fencepost([...HARD, ...queue, '--timeout', '1']);
    expect(jsonLines(stdout)).toMatchObject([{ reason: 'ran out of time waiting for a worker' }]);
  });

  inFullRun('is an error when Redis goes away', async () => {
    const { queue, kill, untilSome } = await startRedis();
    const client = fencepost([...HARD, ...queue]);
    await untilSome('wait');
    kill();
    expect(await client).toMatchObject({
      exitCode: 2,
      stdout: '',
      stderr: expect.stringContaining('cannot reach the queue'),
    });
  });
});

oneIn(2).each([HARD, ['worker']])(
  '%s reports an unreachable queue, without its password',
  async (...command) => {
    const { stdout, stderr, exitCode } = await fencepost([
      ...command,
      '--queue',
      `redis://:secret@127.0.0.1:${await freePort()}`,
    ]);
    expect([exitCode, stdout]).toEqual([2, '']);
    expect(stderr).toMatch(
      /^fencepost: error: (cannot reach the queue at redis:\/\/127\.0\.0\.1:\d+: .*|.*optional package bullmq.*)$/,
    );
  },
);
