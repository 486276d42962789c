// The backlog recursion of a day in booked order:
//
//     backlog[p + 1] = max(backlog[p] + (work[p] - length[p]), 0)
//
// A thread takes a day. work and present are (blocks, days), so the threads of a warp read neighbours.
// Every sum is a double and is made in a fixed order, without atomics, so that results repeat.
//
// The host defines REAL (float or double), THREADS (a multiple of 32), CARRIED (candidates in one thread's
// registers), VARYING (present holds who came) and FINISHING (last holds each day's last attended block).

typedef REAL real;
typedef long long index_t;  // blocks * days can pass 2^31.

#define WARPS (THREADS / 32)

// The sum over a warp, in its first lane. All 32 lanes must call it.
__device__ inline double warp_sum(double value) {
    for (int offset = 16; offset > 0; offset /= 2) value += __shfl_down_sync(0xffffffffu, value, offset);
    return value;
}

// The sum over a thread block, in its first thread. All threads must call it.
__device__ inline double block_sum(double value) {
    __shared__ double of_warp[WARPS];
    value = warp_sum(value);
    if (threadIdx.x % 32 == 0) of_warp[threadIdx.x / 32] = value;
    __syncthreads();
    if (threadIdx.x == 0)
        for (int warp = 1; warp < WARPS; ++warp) value += of_warp[warp];
    __syncthreads();  // The next call overwrites of_warp.
    return value;
}

__device__ inline real patients_in(const float* present, const real* booked, int block, index_t cell) {
    return VARYING ? (real)present[cell] : booked[block];
}

__device__ inline real next_backlog(real backlog, real work, real length) {
    const real left = backlog + (work - length);
    return left > 0 ? left : 0;
}

// Grid: x counts groups of CARRIED candidates, y counts stripes of days. lengths is (groups, blocks, CARRIED).
// out is (3, candidates, days) with by_day, else (3, candidates, stripes): queued, held and overtime.
extern "C" __global__ void __launch_bounds__(THREADS) measure(
    const real* __restrict__ work, const float* __restrict__ present, const int* __restrict__ last,
    const real* __restrict__ booked, int blocks, index_t days,
    const real* __restrict__ lengths, index_t candidates, int by_day, double* __restrict__ out) {
    const index_t first = (index_t)blockIdx.x * CARRIED;
    lengths += first * blocks;
    double sums[3][CARRIED] = {};

    for (index_t day = (index_t)blockIdx.y * THREADS + threadIdx.x; day < days; day += (index_t)gridDim.y * THREADS) {
        real backlog[CARRIED] = {}, queued[CARRIED] = {}, held[CARRIED] = {};
        const int last_block = FINISHING ? last[day] : -1;
        index_t cell = day;
        for (int block = 0; block < blocks; ++block, cell += days) {
            const real minutes = work[cell], patients = patients_in(present, booked, block, cell);
#pragma unroll
            for (int k = 0; k < CARRIED; ++k) {
                queued[k] += patients * backlog[k];
                if (FINISHING && block == last_block) held[k] = backlog[k];
                backlog[k] = next_backlog(backlog[k], minutes, lengths[block * CARRIED + k]);
            }
        }
#pragma unroll
        for (int k = 0; k < CARRIED; ++k) {
            const real outputs[3] = {queued[k], held[k], backlog[k]};
#pragma unroll
            for (int row = 0; row < 3; ++row) {
                sums[row][k] += outputs[row];
                if (by_day && first + k < candidates) out[(row * candidates + first + k) * days + day] = outputs[row];
            }
        }
    }
    if (by_day) return;
#pragma unroll
    for (int row = 0; row < 3; ++row) {
#pragma unroll
        for (int k = 0; k < CARRIED; ++k) {
            const double sum = block_sum(sums[row][k]);
            if (threadIdx.x == 0 && first + k < candidates)
                out[(row * candidates + first + k) * gridDim.y + blockIdx.y] = sum;
        }
    }
}

// One schedule, forward and then backward. Grid: x counts stripes of days. busy is scratch, (blocks, threads).
// out is (3 + blocks, warps) and starts at 0: the three sums, then the slope in each length.
extern "C" __global__ void __launch_bounds__(THREADS) gradient(
    const real* __restrict__ work, const float* __restrict__ present, const int* __restrict__ last,
    const real* __restrict__ booked, int blocks, index_t days,
    const real* __restrict__ lengths, double queued_price, double held_price, double overtime_price,
    unsigned char* __restrict__ busy, double* __restrict__ out) {
    const index_t threads = (index_t)gridDim.x * THREADS, thread = (index_t)blockIdx.x * THREADS + threadIdx.x;
    const index_t warps = threads / 32, warp = thread / 32;
    const bool leads = threadIdx.x % 32 == 0;

    // Whole warps go round together, since all lanes must join the sums. A lane past the end adds 0.
    for (index_t warp_day = warp * 32; warp_day < days; warp_day += threads) {
        const bool counts = warp_day + threadIdx.x % 32 < days;
        const index_t day = counts ? warp_day + threadIdx.x % 32 : days - 1;
        const int last_block = FINISHING ? last[day] : -1;
        real backlog = 0, queued = 0, held = 0;
        for (int block = 0; block < blocks; ++block) {
            const index_t cell = block * days + day;
            queued += patients_in(present, booked, block, cell) * backlog;
            if (FINISHING && block == last_block) held = backlog;
            backlog = next_backlog(backlog, work[cell], lengths[block]);
            busy[block * threads + thread] = counts && backlog > 0;
        }
        const real outputs[3] = {queued, held, backlog};
#pragma unroll
        for (int row = 0; row < 3; ++row) {
            const double sum = warp_sum(counts ? (double)outputs[row] : 0.0);
            if (leads) out[row * warps + warp] += sum;
        }
        double price = overtime_price;  // Of one more minute of backlog after the block.
        for (int block = blocks - 1; block >= 0; --block) {
            if (!busy[block * threads + thread]) price = 0;
            const double sum = warp_sum(price);
            if (leads) out[(3 + block) * warps + warp] -= sum;
            price += queued_price * patients_in(present, booked, block, block * days + day);
            if (FINISHING && block == last_block) price += held_price;
        }
    }
}

// Grid: x counts the rows of parts, which is (rows, columns).
extern "C" __global__ void __launch_bounds__(THREADS) sum_rows(
    const double* __restrict__ parts, index_t columns, double* __restrict__ sums) {
    double sum = 0;
    for (index_t column = threadIdx.x; column < columns; column += THREADS) sum += parts[blockIdx.x * columns + column];
    sum = block_sum(sum);
    if (threadIdx.x == 0) sums[blockIdx.x] = sum;
}
