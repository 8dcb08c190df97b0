// Clean-ups that must happen however the process ends, even by a signal.

/** The signals that ask a process to end. */
export const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const pending = new Set<() => void>();

function cleanAll(): void {
  // The latest first: a process ends before the folder that it writes in is removed.
  for (const clean of [...pending].reverse()) clean();
}

/** If nobody else listens for the signal, it then does what it would have done. */
function onSignal(signal: NodeJS.Signals): void {
  cleanAll();
  if (!process.listenerCount(signal)) process.kill(process.pid, signal);
}

/** `work` is done once: when the function that this gives is called, or else as the process ends. */
export function beforeShutdown(work: () => void): () => void {
  const clean = (): void => {
    if (!pending.delete(clean)) return;
    if (!pending.size) {
      process.off('exit', cleanAll);
      for (const signal of ENDING_SIGNALS) process.off(signal, onSignal);
    }
    work();
  };
  if (!pending.size) {
    process.on('exit', cleanAll);
    for (const signal of ENDING_SIGNALS) process.prependListener(signal, onSignal);
  }
  pending.add(clean);
  return clean;
}
