/** Twice the number of a variable or gate, plus one if it is negated. */
export type Literal = number;

/** Variable 0 is false, in circuits and in formulas. */
export const FALSE: Literal = 0;
export const TRUE: Literal = 1;

export const not = (literal: Literal): Literal => literal ^ 1;
