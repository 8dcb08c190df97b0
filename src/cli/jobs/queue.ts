// What clients and workers of a Redis queue agree on.
import type * as BullMq from 'bullmq';
import manifest from '../../../package.json' with { type: 'json' };
import { InputError } from '../../ir/diagnostic.js';

export const QUEUE_NAME = 'fencepost';
/** The IR may differ between versions, so a worker takes only its own version's jobs. */
export const VERSION = manifest.version;
const PATIENCE_MILLISECONDS = 5000;

export interface Envelope {
  readonly version: string;
  /** A `Job`, encoded. */
  readonly job: string;
}

export type JobQueue = BullMq.Queue<Envelope, string>;

/** A client keeps this key alive while it wants the job's result. A worker drops a job that has none. */
export const wantedKey = (id: string): string => `${QUEUE_NAME}:wanted:${id}`;

/** Workers keep this key alive while they run jobs. BullMQ's list of active jobs would not do: it outlives them. */
export const BUSY_KEY = `${QUEUE_NAME}:busy`;

/** JSON, with bigints, maps and sets. */
export const encode = (data: unknown): string =>
  JSON.stringify(data, (_, value: unknown) =>
    typeof value === 'bigint'
      ? { $bigint: String(value) }
      : value instanceof Map
        ? { $map: [...value] }
        : value instanceof Set
          ? { $set: [...value] }
          : value,
  );

export const decodeAs = <T>(text: string): T =>
  JSON.parse(text, (_, value: { $bigint?: unknown; $map?: unknown; $set?: unknown } | null) => {
    if (typeof value?.$bigint === 'string') return BigInt(value.$bigint);
    if (Array.isArray(value?.$set)) return new Set(value.$set as unknown[]);
    return Array.isArray(value?.$map) ? new Map(value.$map as [unknown, unknown][]) : value;
  }) as T;

export async function loadBullMq(): Promise<typeof BullMq> {
  try {
    return await import('bullmq');
  } catch {
    throw new InputError('a queue needs the optional package bullmq: npm install bullmq');
  }
}

/** The URL without its password, for messages. */
export function describeQueue(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (!parsed?.hostname || !/^rediss?:$/.test(parsed.protocol))
    throw new InputError('--queue takes a URL such as redis://host:6379');
  return `${parsed.protocol}//${parsed.host}`;
}

export function unreachable(url: string, error: unknown): InputError {
  return new InputError(
    `cannot reach the queue at ${describeQueue(url)}: ${error instanceof Error ? error.message : String(error)}`,
  );
}

/** With `reconnects`, it outlasts a Redis that goes away after the first contact. */
export async function openQueue(url: string, reconnects: boolean): Promise<JobQueue> {
  describeQueue(url);
  const { Queue } = await loadBullMq();
  let [isOpen, cause]: [boolean, unknown] = [false, undefined];
  const queue = new Queue<Envelope, string>(QUEUE_NAME, {
    connection: {
      url,
      connectTimeout: PATIENCE_MILLISECONDS,
      commandTimeout: 6 * PATIENCE_MILLISECONDS,
      retryStrategy: () => (isOpen && reconnects ? 1000 : null),
    },
  });
  queue.on('error', (error) => (cause ??= error));
  try {
    await queue.waitUntilReady();
  } catch (error) {
    await queue.close().catch(() => undefined);
    throw unreachable(url, cause ?? error);
  }
  isOpen = true;
  return queue;
}
