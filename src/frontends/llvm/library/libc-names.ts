// Which names the C library may define, modelled or not. They are those that glibc 2.36 exports.

/** Names that the language reserves, and whole families. Sanitizers' hooks are in no library. */
const FAMILIES = [
  /^_(?!_(?:[almt]|ub|hwa)san_|_sanitizer_|Z(?!N?K?S[a-z]|[nd][wal]))/,
  /^(?:aio|arg[pz]|clock|cnd|envz|epoll|ether|fts(?:64)?|gai|gnu|inet6?|inotify|mq|mtx|ns|obstack)_/,
  /^(?:pkey|posix|pthread|re|res|sched|sem|thrd|tss)_/,
  /^(?:end|f?get|f?put|is|set|sig|str|w?mem|wcs)[a-z\d]+$/,
];

/** Each also stands for its large-file, locale, reentrant and unlocked forms. */
const OTHERS = `
a64l abort abs accept accept4 access acct addmntent addseverity adjtime adjtimex alarm aligned_alloc alphasort
arc4random arc4random_buf arc4random_uniform arch_prctl asctime asprintf atof atoi atol atoll backtrace
backtrace_symbols backtrace_symbols_fd basename bcmp bcopy bind bind_textdomain_codeset bindresvport
bindtextdomain brk bsd_signal bsearch btowc bzero c16rtomb c32rtomb c8rtomb call_once calloc
canonicalize_file_name capget capset catclose catgets catopen cfgetispeed cfgetospeed cfmakeraw cfsetispeed
cfsetospeed cfsetspeed chdir chflags chmod chown chroot clearenv clearerr clock clone close close_range
closedir closefrom closelog confstr connect copy_file_range copysign copysignf copysignl creat ctermid ctime
cuserid daemon daylight dcgettext dcngettext delete_module dgettext difftime dirfd dirname div dl_iterate_phdr
dladdr dladdr1 dlclose dlerror dlinfo dlmopen dlopen dlsym dlvsym dn_comp dn_expand dn_skipname dngettext
dprintf drand48 dup dup2 dup3 duplocale dysize eaccess ecvt environ erand48 err errno error error_at_line
error_message_count error_one_per_line error_print_progname errx euidaccess eventfd eventfd_read eventfd_write
execl execle execlp execv execve execveat execvp execvpe exit explicit_bzero faccessat fallocate fanotify_init
fanotify_mark fchdir fchflags fchmod fchmodat fchown fchownat fclose fcloseall fcntl fcvt fdatasync fdopen
fdopendir feof ferror fexecve fflush ffs ffsl ffsll fileno finite finitef finitel flistxattr flock flockfile
fmemopen fmtmsg fnmatch fopen fopencookie fork forkpty fpathconf fprintf fread free freeaddrinfo freeifaddrs
freelocale fremovexattr freopen frexp frexpf frexpl fscanf fsconfig fseek fseeko fsetpos fsetxattr fsmount
fsopen fspick fstat fstatat fstatfs fstatvfs fsync ftell ftello ftime ftok ftruncate ftrylockfile ftw
funlockfile futimens futimes futimesat fwide fwprintf fwrite fwscanf gcvt get_avphys_pages
get_current_dir_name get_nprocs get_nprocs_conf get_phys_pages getaddrinfo_a getdate_err getopt_long
getopt_long_only glob glob_pattern_p globfree gmtime grantpt group_member gsignal gtty h_errlist h_nerr
hasmntopt hcreate hdestroy herror hsearch hstrerror htonl htons iconv iconv_close iconv_open if_freenameindex
if_indextoname if_nameindex if_nametoindex imaxabs imaxdiv in6addr_any in6addr_loopback index init_module
initgroups initstate innetgr insque ioctl ioperm iopl iruserok iruserok_af jrand48 kill killpg klogctl l64a
labs lchmod lchown lckpwdf lcong48 ldexp ldexpf ldexpl ldiv lfind lgetxattr link linkat lio_listio listen
listxattr llabs lldiv llistxattr localeconv localtime lockf login login_tty logout logwtmp longjmp lrand48
lremovexattr lsearch lseek lsetxattr lstat lutimes madvise makecontext mallinfo mallinfo2 malloc malloc_info
malloc_stats malloc_trim malloc_usable_size mallopt mblen mbrlen mbrtoc16 mbrtoc32 mbrtoc8 mbrtowc mbsinit
mbsnrtowcs mbsrtowcs mbstowcs mbtowc mcheck mcheck_check_all mcheck_pedantic mcount memfd_create mincore mkdir
mkdirat mkdtemp mkfifo mkfifoat mknod mknodat mkostemp mkostemps mkstemp mkstemps mktemp mktime mlock mlock2
mlockall mmap modf modff modfl modify_ldt moncontrol monstartup mount mount_setattr move_mount mprobe mprotect
mrand48 mremap msgctl msgget msgrcv msgsnd msync mtrace munlock munlockall munmap muntrace name_to_handle_at
nanosleep newlocale nftw ngettext nice nl_langinfo nrand48 ntohl ntohs ntp_adjtime ntp_gettime ntp_gettimex
on_exit open open_by_handle_at open_memstream open_tree open_wmemstream openat opendir openlog openpty optarg
opterr optind optopt parse_printf_format pathconf pause pclose perror personality pidfd_getfd pidfd_open
pidfd_send_signal pipe pipe2 pivot_root poll popen ppoll prctl pread preadv preadv2 preadv64v2 printf
printf_size printf_size_info prlimit process_madvise process_mrelease process_vm_readv process_vm_writev
profil program_invocation_name program_invocation_short_name pselect psiginfo psignal ptrace ptsname pvalloc
pwrite pwritev pwritev2 pwritev64v2 qecvt qfcvt qgcvt qsort quick_exit quotactl raise rand random rawmemchr
rcmd rcmd_af read readahead readdir readlink readlinkat readv realloc reallocarray realpath reboot recv
recvfrom recvmmsg recvmsg regcomp regerror regexec regfree register_printf_function register_printf_modifier
register_printf_specifier register_printf_type remap_file_pages remove removexattr remque rename renameat
renameat2 revoke rewind rewinddir rexec rexec_af rexecoptions rindex rmdir rpmatch rresvport rresvport_af
ruserok ruserok_af ruserpass sbrk scalbn scalbnf scalbnl scandir scandirat scanf secure_getenv seed48 seekdir
select semctl semget semop semtimedop send sendfile sendmmsg sendmsg sendto sgetsgent sgetspent shm_open
shm_unlink shmat shmctl shmdt shmget shutdown sigabbrev_np sigdescr_np sleep snprintf sockatmark socket
socketpair splice sprintf sprofil srand srand48 srandom sscanf ssignal stat statfs statvfs statx stderr stdin
stdout stpcpy stpncpy strerrordesc_np strerrorname_np stty swab swapcontext swapoff swapon swprintf swscanf
symlink symlinkat sync sync_file_range syncfs syscall sysconf sysinfo syslog system sysv_signal tcdrain tcflow
tcflush tcgetattr tcgetpgrp tcgetsid tcsendbreak tcsetattr tcsetpgrp tdelete tdestroy tee telldir tempnam
textdomain tfind tgkill time timegm timelocal timer_create timer_delete timer_getoverrun timer_gettime
timer_settime timerfd_create timerfd_gettime timerfd_settime times timespec_get timespec_getres timezone
tmpfile tmpnam toascii tolower toupper towctrans towlower towupper truncate tsearch ttyname ttyslot twalk
tzname tzset ualarm ulckpwdf ulimit umask umount umount2 uname ungetc ungetwc unlink unlinkat unlockpt
unsetenv unshare updwtmp updwtmpx uselocale usleep utime utimensat utimes utmpname utmpxname valloc vasprintf
vdprintf verr verrx versionsort vfork vfprintf vfscanf vfwprintf vfwscanf vhangup vlimit vmsplice vprintf
vscanf vsnprintf vsprintf vsscanf vswprintf vswscanf vsyslog vwarn vwarnx vwprintf vwscanf wait wait3 wait4
waitid waitpid warn warnx wcpcpy wcpncpy wcrtomb wctob wctomb wctrans wctype wcwidth wordexp wordfree wprintf
write writev wscanf
`;

export function mayBeInLibc(name: string): boolean {
  const base = name.replace(/(?:64)?(?:_[lr]|_unlocked)?$/, '');
  return FAMILIES.some((family) => family.test(base)) || OTHERS.split(/\s/).includes(base);
}
