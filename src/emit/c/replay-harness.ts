// Stands in for the verifier, so that the compiled output of `emitC` takes one given run.
import { cellAddress, lengthOf } from '../../ir/layout.js';
import type { Program } from '../../ir/program.js';
import { replay, type Run } from '../../ir/run.js';
import { blockComment } from '../text.js';
import { NONDET } from './body.js';
import { isConcurrent } from '../usage.js';

const PER_LINE = 12;

/** C has no empty arrays, so each ends in one entry more. */
function table(type: string, name: string, values: readonly string[]): string {
  const rows: string[] = [];
  for (let i = 0; i < values.length; i += PER_LINE)
    rows.push(`  ${values.slice(i, i + PER_LINE).join(', ')},\n`);
  return `static const long ${name}_count = ${values.length};\nstatic const ${type} ${name}[] = {\n${rows.join('')}  0\n};`;
}

const GUESSING = `static unsigned long long next_guess(void) {
  static long used;
  if (used < guesses_count) return guesses[used++];
  fputs("replay: the program wants more guesses than the run has\\n", stderr);
  exit(2);
}`;

const SCHEDULING = `/* One thread runs at a time: the one whose turn it is. An atomic section is one step. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t turn_passed = PTHREAD_COND_INITIALIZER;
static struct thread { void *(*start)(void *); int finished; } threads[THREADS];
static long turn;
static _Thread_local struct thread *self;

/* After the schedule, each thread in turn runs to its end. */
static struct thread *running(void) {
  while (turn < schedule_count && threads[schedule[turn]].finished) turn++;
  if (turn < schedule_count) return &threads[schedule[turn]];
  for (int t = 0; t < THREADS; t++) if (!threads[t].finished) return &threads[t];
  return NULL;
}

static void await_turn(void) {
  pthread_cond_broadcast(&turn_passed);
  while (!self->finished && running() != self) pthread_cond_wait(&turn_passed, &mutex);
}

void __VERIFIER_atomic_begin(void) {}
void __VERIFIER_atomic_end(void) { turn++; await_turn(); }

static void *run_thread(void *thread) {
  self = thread;
  pthread_mutex_lock(&mutex);
  await_turn();
  self->start(NULL);
  self->finished = 1;
  await_turn();
  pthread_mutex_unlock(&mutex);
  return NULL;
}

int replay_create(pthread_t *id, const pthread_attr_t *attributes, void *(*start)(void *), void *unused) {
  static int created;
  (void)unused;
  threads[created].start = start;
  return pthread_create(id, attributes, run_thread, &threads[created++]);
}`;

const RENAMING = `#ifndef pthread_create
#error "compile with -Dpthread_create=replay_create"
#endif
#undef pthread_create
#include <pthread.h>`;

/** In the order that the program asks for them: unknown memory first, then each choice. */
function guessesOf(core: Program, run: Run): bigint[] {
  const memory = core.shared.flatMap((variable) =>
    variable.initial === 'any'
      ? Array.from({ length: lengthOf(variable) }, (_, i) => run.initial.get(cellAddress(variable, i)) ?? 0n)
      : [],
  );
  return [
    ...memory,
    ...replay(core, run).events.flatMap((event) => (event.kind === 'choice' ? event.value : [])),
  ];
}

/** The compiler flags that a program and its harness need. */
export const REPLAY_FLAGS: readonly string[] = ['-pthread', '-Dpthread_create=replay_create'];

export function emitReplayHarness(core: Program, run: Run): string {
  const guesses = guessesOf(core, run).map((value) => `${value}ull`);
  const scheduling = [
    `enum { THREADS = ${core.threads.length} };`,
    table('int', 'schedule', run.schedule.map(String)),
    SCHEDULING,
  ];
  const sections = [
    blockComment([
      `cc -g ${REPLAY_FLAGS.join(' ')} PROGRAM.c THIS_FILE.c -o replay && ./replay`,
      '',
      'Written by Fencepost. Makes the C that it wrote for the same program take one run.',
    ]),
    `${isConcurrent(core) ? `${RENAMING}\n` : ''}#include <stdio.h>\n#include <stdlib.h>`,
    table('unsigned long long', 'guesses', guesses),
    GUESSING,
    Object.values(NONDET)
      .map(([suffix, type]) => `${type} __VERIFIER_nondet_${suffix}(void) { return (${type})next_guess(); }`)
      .join('\n'),
    ...(isConcurrent(core) ? scheduling : []),
  ];
  return `${sections.join('\n\n')}\n`;
}
