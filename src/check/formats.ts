// The forms that a translation can be written in.

export const FORMATS = ['fp', 'c', 'promela', 'ts', 'dimacs'] as const;
export type Format = (typeof FORMATS)[number];

export const EXTENSIONS: Readonly<Record<Format, string>> = {
  fp: '.fp',
  c: '.c',
  promela: '.pml',
  ts: '.ts',
  dimacs: '.cnf',
};
