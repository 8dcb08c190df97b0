// The instruction sets that a litmus test may be written in.
import { AARCH64 } from './aarch64/architecture.js';
import type { Architecture } from './architecture.js';
import { PPC } from './ppc/architecture.js';
import { RISCV } from './riscv/architecture.js';
import { X86, X86_64 } from './x86/architecture.js';

export const ARCHITECTURES: readonly Architecture[] = [X86, X86_64, AARCH64, PPC, RISCV];
