/* Stands for GenMC's header when Fencepost reads GenMC's programs. */
void __VERIFIER_assume(int);
