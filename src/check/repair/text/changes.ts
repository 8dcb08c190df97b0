// Edits as changed lines, as a repaired file and as a unified diff.
import type { Change } from '../result.js';
import { EditedText, SourceText, type Edit } from './edits.js';

const CONTEXT_LINES = 3;

/** The lines of `text` that `edits` change, without those at either end that stay as they were. */
function changeOf(source: SourceText, edits: readonly Edit[]): Change {
  const start = source.lineAt(edits[0].start).start;
  const before = source.slice({ start, end: source.lineAt(Math.max(...edits.map(({ end }) => end))).end });
  const moved = edits.map((edit) => ({ ...edit, start: edit.start - start, end: edit.end - start }));
  const after = new EditedText(new SourceText(source.file, before), moved).result.text;
  const [removed, added] = [before.split('\n'), after.split('\n')];
  let { line } = source.positionOf(start);
  const same = (at: number): boolean => removed.length > 0 && removed.at(at) === added.at(at);
  for (; same(0); line++) for (const lines of [removed, added]) lines.shift();
  while (same(-1)) for (const lines of [removed, added]) lines.pop();
  return { file: source.file, line, removed, added };
}

export function changesOf({ original, edits }: EditedText): Change[] {
  const groups: Edit[][] = [];
  let reached = -1;
  for (const edit of edits) {
    if (edit.start > reached) groups.push([]);
    groups[groups.length - 1].push(edit);
    reached = Math.max(reached, original.lineAt(edit.end).end);
  }
  // A fence before a statement and one after it make two changes, with the statement as it was between.
  return groups.flatMap((group) => {
    const { file, line, removed, added } = changeOf(original, group);
    const kept = removed.length === 1 ? added.indexOf(removed[0]) : -1;
    if (kept < 0) return [{ file, line, removed, added }];
    return [
      { file, line, removed: [], added: added.slice(0, kept) },
      { file, line: line + 1, removed: [], added: added.slice(kept + 1) },
    ];
  });
}

interface Line {
  readonly mark: ' ' | '-' | '+';
  /** With its line end. */
  readonly text: string;
}

/** Old and new lines in the order of a diff. New lines end as the file's first does. */
function merged(verbatim: string, changes: readonly Change[]): Line[] {
  const old = verbatim.match(/[^\r\n]*(?:\r\r?\n|\r|\n)|[^\r\n]+/g) ?? [];
  const ending = /\r\n|\r|\n/.exec(verbatim)?.[0] ?? '\n';
  const marked = (mark: Line['mark'], texts: readonly string[]): Line[] =>
    texts.map((text) => ({ mark, text }));
  let done = 0;
  const parts = changes.flatMap(({ line, removed, added }) => {
    const [kept, gone] = [old.slice(done, line - 1), old.slice(line - 1, (done = line - 1 + removed.length))];
    const fresh = added.map((text) => text + ending);
    // A last line with no end gets one only if something now follows it.
    if (done >= old.length && !/[\r\n]$/.test(verbatim) && fresh.length) {
      const last = gone.length ? [] : kept.splice(-1);
      gone.push(...last);
      fresh.unshift(...last.map((text) => text + ending));
      fresh[fresh.length - 1] = added[added.length - 1];
    }
    if (line === 1 && gone.at(0)?.startsWith('\ufeff')) fresh[0] = `\ufeff${fresh[0]}`;
    return [marked(' ', kept), marked('-', gone), marked('+', fresh)];
  });
  return [...parts, marked(' ', old.slice(done))].flat();
}

/** `verbatim` is the file as it was saved, so that the lines that do not change keep every character. */
export const repairedText = (verbatim: string, changes: readonly Change[]): string =>
  merged(verbatim, changes)
    .flatMap(({ mark, text }) => (mark === '-' ? [] : [text]))
    .join('');

export function diffHunks(verbatim: string, changes: readonly Change[]): string {
  const lines = merged(verbatim, changes);
  const hunks: { from: number; to: number }[] = [];
  lines.forEach(({ mark }, i) => {
    if (mark === ' ') return;
    const [last, from, to] = [hunks.at(-1), Math.max(0, i - CONTEXT_LINES), i + 1 + CONTEXT_LINES];
    if (last && from <= last.to) last.to = to;
    else hunks.push({ from, to });
  });
  const texts = hunks.map(({ from, to }) => {
    const shown = lines.slice(from, to);
    const range = (without: Line['mark']): string => {
      const count = (some: readonly Line[]): number => some.filter(({ mark }) => mark !== without).length;
      return `${count(lines.slice(0, from)) + 1},${count(shown)}`;
    };
    const body = shown.map(
      ({ mark, text }) => mark + text + (/[\r\n]$/.test(text) ? '' : '\n\\ No newline at end of file\n'),
    );
    return `@@ -${range('+')} +${range('-')} @@\n${body.join('')}`;
  });
  return texts.join('');
}

/** `patch` and git read an odd name as a C string. */
const escaped = (character: string): string =>
  [...new TextEncoder().encode(character)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');

export function diffHeader(file: string): string {
  const quoted = file.replace(/[\p{Cc}"\\]/gu, escaped);
  // The tab ends a name that has spaces in it.
  const name = quoted !== file ? `"${quoted}"` : file.includes(' ') ? `${file}\t` : file;
  return `--- ${name}\n+++ ${name}\n`;
}

export const unifiedDiff = (file: string, verbatim: string, changes: readonly Change[]): string =>
  diffHeader(file) + diffHunks(verbatim, changes);
