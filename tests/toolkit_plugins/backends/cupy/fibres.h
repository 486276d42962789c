// Enough of CUDA for g++ to run the shipped kernels unchanged. Each thread of a block is a fibre, and runs until
// it meets a barrier. A missing barrier shows in only one order of the threads, so the caller chooses the order.
#undef _FORTIFY_SOURCE  // It takes a jump to another stack for an error.
#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <tuple>
#include <utility>
#include <vector>

#define __global__
#define __device__
#define __shared__ static
#define __launch_bounds__(...)

struct Dim { unsigned x, y; };
static Dim threadIdx, blockIdx, gridDim;

// What a launch gets of it is NaN, and the rest must stay as it is.
double dynamic_shared[2 * 48 * 1024 / 8];

enum Barrier { NONE, WARP, BLOCK, ENDED };
struct Fibre { ucontext_t start; jmp_buf paused; bool has_started; Barrier at; double offered; char stack[1 << 15]; };
static std::vector<Fibre> fibres;
static jmp_buf scheduler;
static void (*body)();

static void wait_at(Barrier barrier) {
    fibres[threadIdx.x].at = barrier;
    if (!_setjmp(fibres[threadIdx.x].paused)) _longjmp(scheduler, 1);
}

// Fibres take turns by jumps, since swapcontext would make a system call each time.
__attribute__((noinline)) static void run_until_barrier(Fibre& fibre) {
    if (_setjmp(scheduler)) return;
    if (fibre.has_started) _longjmp(fibre.paused, 1);
    fibre.has_started = true;
    setcontext(&fibre.start);
}

static void __syncthreads() { wait_at(BLOCK); }

static double __shfl_down_sync(unsigned mask, double value, int offset) {
    if (mask != 0xffffffffu) abort();
    fibres[threadIdx.x].offered = value;
    wait_at(WARP);
    if (threadIdx.x % 32 + offset < 32) value = fibres[threadIdx.x + offset].offered;
    wait_at(WARP);
    return value;
}

static unsigned __shfl_xor_sync(unsigned mask, unsigned value, int distance) {
    if (mask != 0xffffffffu) abort();
    fibres[threadIdx.x].offered = value;
    wait_at(WARP);
    value = fibres[threadIdx.x ^ distance].offered;
    wait_at(WARP);
    return value;
}

template <typename To, typename From>
static To reinterpreted(From value) {
    To result;
    std::memcpy(&result, &value, sizeof result);
    return result;
}

static double __longlong_as_double(long long bits) { return reinterpreted<double>(bits); }
static long long __double_as_longlong(double value) { return reinterpreted<long long>(value); }
static unsigned __float_as_uint(float value) { return reinterpreted<unsigned>(value); }
static double __dadd_rn(double first, double second) { return first + second; }
static double __dmul_rn(double first, double second) { return first * second; }
// A fibre is never interrupted, so anything is atomic.
template <typename Number> static void atomicAdd(Number* place, Number value) { *place += value; }
template <typename Number> static void atomicMax(Number* place, Number value) { *place = *place < value ? value : *place; }

static bool all_at(Barrier barrier, int first, int count) {
    for (int thread = first; thread < first + count; ++thread)
        if (fibres[thread].at != barrier) return false;
    return true;
}

// False if the threads wait at different barriers, which hangs a GPU.
static bool run_block(bool backwards) {
    const int threads = fibres.size();
    for (Fibre& fibre : fibres) {
        fibre.has_started = false;
        getcontext(&fibre.start);
        fibre.start.uc_stack = {fibre.stack, 0, sizeof fibre.stack};
        makecontext(&fibre.start, [] { body(); wait_at(ENDED); }, 0);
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

// As in a real launch, an argument is copied by its bytes. Its size must be that of the parameter.
template <typename... Parameters, size_t... Places>
static int launch(void (*kernel)(Parameters...), std::index_sequence<Places...>, void** arguments, const int* sizes) {
    if (((sizes[Places] != sizeof(Parameters)) || ...) || sizes[sizeof...(Places)]) return 1;
    static void (*chosen)(Parameters...);
    static std::tuple<Parameters...> values;
    chosen = kernel, values = {*static_cast<Parameters*>(arguments[Places])...};
    body = [] { std::apply(chosen, values); };
    return 0;
}

template <typename... Parameters>
static int launch(void (*kernel)(Parameters...), void** arguments, const int* sizes) {
    return launch(kernel, std::index_sequence_for<Parameters...>{}, arguments, sizes);
}

static int status_of_block(int shared_bytes, bool backwards) {
    double* const rest = dynamic_shared + shared_bytes / 8;
    std::fill(dynamic_shared, rest, NAN);
    std::fill(rest, std::end(dynamic_shared), -1.5);
    if (!run_block(backwards)) return 2;
    return std::any_of(rest, std::end(dynamic_shared), [](double value) { return value != -1.5; }) ? 3 : 0;
}

#define EXPORT(kernel)                                                                                        \
    extern "C" int run_##kernel(void** arguments, const int* sizes, Dim grid, int shared_bytes, int threads,  \
                                int backwards) {                                                              \
        if (launch(kernel, arguments, sizes)) return 1;                                                       \
        fibres.resize(threads);                                                                               \
        gridDim = grid;                                                                                       \
        for (blockIdx.y = 0; blockIdx.y < grid.y; ++blockIdx.y)                                               \
            for (blockIdx.x = 0; blockIdx.x < grid.x; ++blockIdx.x)                                           \
                if (int status = status_of_block(shared_bytes, backwards)) return status;                        \
        return 0;                                                                                             \
    }
