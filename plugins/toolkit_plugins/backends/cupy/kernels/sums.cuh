// Sums that are made in a fixed order and in double precision, without atomics, so that results repeat.
//
// The host defines THREADS, a multiple of 32. A kernel whose launch bounds end in 1 would otherwise have some
// of its registers spilled, to make room for more thread blocks.

typedef long long index_t;  // Patients times days can pass 2^31.

// A launch's part of the work, as launches.py cuts it. A thread block has the task first_task + blockIdx.x.
#define LAUNCH_PARAMETERS index_t first_task, index_t first_step, index_t stop_step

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

// Grid: x counts the rows of parts, which is (rows, columns).
extern "C" __global__ void __launch_bounds__(THREADS) sum_rows(
    const double* __restrict__ parts, index_t columns, double* __restrict__ sums) {
    double sum = 0;
    for (index_t column = threadIdx.x; column < columns; column += THREADS) sum += parts[blockIdx.x * columns + column];
    sum = block_sum(sum);
    if (threadIdx.x == 0) sums[blockIdx.x] = sum;
}
