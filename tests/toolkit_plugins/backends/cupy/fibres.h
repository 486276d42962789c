// Enough of CUDA for g++ to run the shipped kernels unchanged. Each thread of a block is a fibre, and runs until
// it meets a barrier. A missing barrier shows in only one order of the threads, so the caller chooses the order.
#undef _FORTIFY_SOURCE  // It takes a jump to another stack for an error.
#include <setjmp.h>
#include <ucontext.h>

// C++'s own headers would take as long to compile as the kernels do.
#define fmax __builtin_fmax
#define fmin __builtin_fmin
#define fabs __builtin_fabs
#define ceil __builtin_ceil
#define abort __builtin_abort

#define __global__
#define __device__
#define __shared__ static
#define __launch_bounds__(...)

struct Dim { unsigned x, y; };
static Dim threadIdx, blockIdx, gridDim;

// What a launch gets of it is NaN, and the rest must stay as it is.
const int SHARED_SLOTS = 2 * 48 * 1024 / 8;
double dynamic_shared[SHARED_SLOTS];

enum Barrier { NONE, WARP, BLOCK, ENDED };
struct Fibre { jmp_buf paused; Barrier at; int turn; double offered[2]; char stack[1 << 15]; };
static Fibre fibres[1024];
static jmp_buf scheduler;
static void (*body)();

static void wait_at(Barrier barrier) {
    fibres[threadIdx.x].at = barrier;
    if (!_setjmp(fibres[threadIdx.x].paused)) _longjmp(scheduler, 1);
}

// Making or swapping a context is a system call. So fibres take turns by jumps, and one that has ended is used again.
__attribute__((noinline)) static void run_until_barrier(Fibre& fibre) {
    if (_setjmp(scheduler)) return;
    if (fibre.at != NONE) _longjmp(fibre.paused, 1);
    static ucontext_t start;
    getcontext(&start);
    start.uc_stack = {fibre.stack, 0, sizeof fibre.stack};
    makecontext(&start, [] { for (;; wait_at(ENDED)) body(); }, 0);
    setcontext(&start);
}

static void __syncthreads() { wait_at(BLOCK); }

// Successive shuffles use two places in turn, so that a lane which runs ahead overwrites nothing that is still wanted.
static double shuffled(unsigned mask, double value, unsigned source) {
    if (mask != 0xffffffffu) abort();
    const int turn = fibres[threadIdx.x].turn ^= 1;
    fibres[threadIdx.x].offered[turn] = value;
    wait_at(WARP);
    return fibres[source].offered[turn];
}

static double __shfl_down_sync(unsigned mask, double value, int offset) {
    return shuffled(mask, value, threadIdx.x % 32 + offset < 32 ? threadIdx.x + offset : threadIdx.x);
}

static unsigned __shfl_xor_sync(unsigned mask, unsigned value, int distance) {
    return shuffled(mask, value, threadIdx.x ^ distance);
}

template <typename To, typename From>
static To reinterpreted(From value) {
    To result;
    __builtin_memcpy(&result, &value, sizeof result);
    return result;
}

static double __longlong_as_double(long long bits) { return reinterpreted<double>(bits); }
static long long __double_as_longlong(double value) { return reinterpreted<long long>(value); }
static unsigned __float_as_uint(float value) { return reinterpreted<unsigned>(value); }
static double __dadd_rn(double first, double second) { return first + second; }
static double __dmul_rn(double first, double second) { return first * second; }
template <typename Number> static Number __ldg(const Number* place) { return *place; }
// A fibre is never interrupted, so anything is atomic.
template <typename Number> static void atomicAdd(Number* place, Number value) { *place += value; }
template <typename Number> static void atomicMax(Number* place, Number value) { *place = *place < value ? value : *place; }

static bool all_at(Barrier barrier, int first, int count) {
    for (int thread = first; thread < first + count; ++thread)
        if (fibres[thread].at != barrier) return false;
    return true;
}

// False if the threads wait at different barriers, which hangs a GPU.
static bool run_block(int threads, bool backwards) {
    for (int thread = 0; thread < threads; ++thread) {
        fibres[thread].turn = 0;
        if (fibres[thread].at != ENDED) fibres[thread].at = NONE;
    }
    do {
        // A warp goes as far ahead of the others as the barriers let it.
        for (int warp = 0; warp < threads; warp += 32) {
            const int first = backwards ? threads - 32 - warp : warp;
            do {
                for (int lane = 0; lane < 32; ++lane) {
                    threadIdx.x = first + (backwards ? 31 - lane : lane);
                    run_until_barrier(fibres[threadIdx.x]);
                }
            } while (all_at(WARP, first, 32));
        }
    } while (all_at(BLOCK, 0, threads));
    return all_at(ENDED, 0, threads);
}

template <int...> struct Places {};

// As in a real launch, an argument is copied by its bytes. Its size must be that of the parameter.
template <auto KERNEL, typename... Parameters, int... PLACES>
static bool bind(void (*)(Parameters...), Places<PLACES...>, void** arguments, const int* sizes) {
    static void** held;
    held = arguments;
    body = [] { KERNEL(*static_cast<Parameters*>(held[PLACES])...); };
    return ((sizes[PLACES] == sizeof(Parameters)) && ...) && !sizes[sizeof...(PLACES)];
}

template <typename... Parameters>
static Places<__integer_pack(int(sizeof...(Parameters)))...> places_of(void (*)(Parameters...)) { return {}; }

static int status_of_grid(Dim grid, int shared_bytes, int threads, bool backwards) {
    const int given = shared_bytes / 8;
    for (int slot = given; slot < SHARED_SLOTS; ++slot) dynamic_shared[slot] = -1.5;
    gridDim = grid;
    for (blockIdx.y = 0; blockIdx.y < grid.y; ++blockIdx.y) {
        for (blockIdx.x = 0; blockIdx.x < grid.x; ++blockIdx.x) {
            for (int slot = 0; slot < given; ++slot) dynamic_shared[slot] = __builtin_nan("");
            if (!run_block(threads, backwards)) return 2;
        }
    }
    for (int slot = given; slot < SHARED_SLOTS; ++slot)
        if (dynamic_shared[slot] != -1.5) return 3;
    return 0;
}

#define EXPORT(kernel)                                                                                        \
    extern "C" int run_##kernel(void** arguments, const int* sizes, Dim grid, int shared_bytes, int threads,  \
                                int backwards) {                                                              \
        if (!bind<kernel>(kernel, places_of(kernel), arguments, sizes)) return 1;                             \
        return status_of_grid(grid, shared_bytes, threads, backwards);                                        \
    }
