// Generated from runtime/checking.ts by runtime-declarations.test.ts. Do not edit.
export const RUNTIME_DECLARATIONS = `
export type Order = 'relaxed' | 'acquire' | 'release' | 'acq_rel' | 'seq_cst';
export declare function threads(...bodies: ((index: number) => unknown)[]): void;
export declare function assert(condition: unknown, message?: string): asserts condition;
export declare function assume(condition: unknown): asserts condition;
export declare function choose(low: number, high: number): number;
export declare const ordered: (order: Order) => Omit<Atomics, 'wait' | 'waitAsync' | 'notify'>;
export declare const fence: (order?: Order) => void;
`;
