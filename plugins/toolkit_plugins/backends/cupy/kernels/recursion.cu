// The backlog recursion of a day in booked order:
//
//     backlog[p + 1] = max(backlog[p] + (work[p] - length[p]), 0)
//
// work and present are (blocks, days), and the threads of a warp take neighbouring days.
//
// The host defines REAL (float or double), CARRIED (candidates in one thread's registers), SEGMENTS (threads that
// share one day), VARYING (present holds who came) and FINISHING (last holds each day's last attended block).

typedef REAL real;

__device__ inline real patients_in(const float* present, const real* booked, int block, index_t cell) {
    return VARYING ? (real)present[cell] : booked[block];
}

__device__ inline real next_backlog(real backlog, real work, real length) {
    const real left = backlog + (work - length);
    return left > 0 ? left : 0;
}

// A task is one stripe of the days for a group of CARRIED candidates, and a step is one block of all its days.
// lengths is (groups, blocks, CARRIED). Of the stored days, it takes `days` from first_day on.
// The outputs are queued, held and overtime. With by_day they go to daily, which is (3, candidates, days), and else
// to out, which is (3, candidates, stripes). Between launches, daily holds them so far.
extern "C" __global__ void __launch_bounds__(THREADS, 5) measure(
    LAUNCH_PARAMETERS, const real* __restrict__ work, const float* __restrict__ present, const int* __restrict__ last,
    const real* __restrict__ booked, int blocks, index_t stored_days, index_t first_day, index_t days, int stripes,
    const real* __restrict__ lengths, index_t candidates, int by_day, double* __restrict__ daily,
    double* __restrict__ out) {
    const index_t task = first_task + blockIdx.x, groups = (candidates + CARRIED - 1) / CARRIED;
    const index_t first = task % groups * CARRIED, stripe = task / groups;
    const bool keeps_days = by_day || stop_step < blocks;
    lengths += first * blocks;
    double sums[3][CARRIED] = {};

    for (index_t day = stripe * THREADS + threadIdx.x; day < days; day += (index_t)stripes * THREADS) {
        const auto kept = [&](int row, int k) -> double& { return daily[(row * candidates + first + k) * days + day]; };
        real backlog[CARRIED] = {}, queued[CARRIED] = {}, held[CARRIED] = {};
#pragma unroll
        for (int k = 0; k < CARRIED; ++k) {
            if (first_step == 0 || first + k >= candidates) continue;
            queued[k] = kept(0, k);
            held[k] = kept(1, k);
            backlog[k] = kept(2, k);
        }
        const int last_block = FINISHING ? last[first_day + day] : -1;
        index_t cell = first_step * stored_days + first_day + day;
        for (int block = first_step; block < (int)stop_step; ++block, cell += stored_days) {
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
                if (keeps_days && first + k < candidates) kept(row, k) = outputs[row];
            }
        }
    }
    if (keeps_days) return;
#pragma unroll
    for (int row = 0; row < 3; ++row) {
#pragma unroll
        for (int k = 0; k < CARRIED; ++k) {
            const double sum = block_sum(sums[row][k]);
            if (threadIdx.x == 0 && first + k < candidates) out[(row * candidates + first + k) * stripes + stripe] = sum;
        }
    }
}

// With one schedule and a few thousand days, a thread for each day would leave most of a card idle. So a thread
// block takes 32 days, and each of its warps one segment of their blocks.
struct Segment {
    int lane, number, first, stop;
};

__device__ inline Segment own_segment(int blocks) {
    const int number = threadIdx.x / 32;
    return {(int)(threadIdx.x % 32), number, blocks * number / SEGMENTS, blocks * (number + 1) / SEGMENTS};
}

// One schedule, forward and then backward. A task is a stripe of the days, and a step is 32 of them.
// busy is scratch, (blocks, stripes * 32).
// out is (3 * SEGMENTS + blocks, stripes) and starts at 0: each segment's three sums, then the slope in each length.
extern "C" __global__ void __launch_bounds__(32 * SEGMENTS, 1) gradient(
    LAUNCH_PARAMETERS, const real* __restrict__ work, const float* __restrict__ present, const int* __restrict__ last,
    const real* __restrict__ booked, int blocks, index_t days, int stripes,
    const real* __restrict__ lengths, double queued_price, double held_price, double overtime_price,
    unsigned char* __restrict__ busy, double* __restrict__ out) {
    // Each segment tells the others two numbers that say what it does to a backlog, and later to a price.
    __shared__ double told[2][SEGMENTS][32];
    const Segment own = own_segment(blocks);
    const index_t stripe = first_task + blockIdx.x, columns = (index_t)stripes * 32, column = stripe * 32 + own.lane;
    const index_t stop_day = stop_step * columns < days ? stop_step * columns : days;

    // Whole warps go round together, since all lanes must join the sums. A lane past the end adds 0.
    for (index_t first_day = first_step * columns + stripe * 32; first_day < stop_day; first_day += columns) {
        const bool counts = first_day + own.lane < days;
        const index_t day = counts ? first_day + own.lane : days - 1;
        const int last_block = FINISHING ? last[day] : -1;

        // A segment turns a backlog b into max(b + change, fresh), where fresh is what it leaves from none.
        real change = 0, fresh = 0;
        for (int block = own.first; block < own.stop; ++block) {
            change += work[block * days + day] - lengths[block];
            fresh = next_backlog(fresh, work[block * days + day], lengths[block]);
        }
        told[0][own.number][own.lane] = change;
        told[1][own.number][own.lane] = fresh;
        __syncthreads();
        real backlog = 0, queued = 0, held = 0;
        for (int earlier = 0; earlier < own.number; ++earlier)
            backlog = fmax(backlog + told[0][earlier][own.lane], told[1][earlier][own.lane]);
        __syncthreads();

        // A minute more of backlog at its start costs `inside`, and also the price at its end if it is never idle.
        double inside = 0;
        bool never_idle = true;
        for (int block = own.first; block < own.stop; ++block) {
            const index_t cell = block * days + day;
            const real patients = patients_in(present, booked, block, cell);
            queued += patients * backlog;
            if (FINISHING && block == last_block) held = backlog;
            if (never_idle) inside += queued_price * patients + (FINISHING && block == last_block ? held_price : 0.0);
            backlog = next_backlog(backlog, work[cell], lengths[block]);
            busy[block * columns + column] = counts && backlog > 0;
            never_idle = never_idle && backlog > 0;
        }
        const real outputs[3] = {queued, held, own.number == SEGMENTS - 1 ? backlog : 0};
#pragma unroll
        for (int row = 0; row < 3; ++row) {
            const double sum = warp_sum(counts ? (double)outputs[row] : 0.0);
            if (own.lane == 0) out[(index_t)(row * SEGMENTS + own.number) * stripes + stripe] += sum;
        }
        told[0][own.number][own.lane] = never_idle;
        told[1][own.number][own.lane] = inside;
        __syncthreads();
        double price = overtime_price;  // Of one more minute of backlog after the block.
        for (int later = SEGMENTS - 1; later > own.number; --later)
            price = told[0][later][own.lane] * price + told[1][later][own.lane];
        __syncthreads();

        for (int block = own.stop - 1; block >= own.first; --block) {
            if (!busy[block * columns + column]) price = 0;
            const double sum = warp_sum(price);
            if (own.lane == 0) out[(index_t)(3 * SEGMENTS + block) * stripes + stripe] -= sum;
            price += queued_price * patients_in(present, booked, block, block * days + day);
            if (FINISHING && block == last_block) price += held_price;
        }
    }
}

// Draws the days that the kernels above read. Grid: x counts groups of 32 days, from day `from` on, which is a multiple
// of 32. first_of has each block's first patient, and then their number. out is (5, count), for this launch's days: the
// waits inside blocks, the work, the last attended block's work, those who came, and that block.
extern "C" __global__ void __launch_bounds__(32 * SEGMENTS, 1) digest(
    COUNTER_PARAMETERS, const int* __restrict__ first_of, int blocks, index_t days, index_t from, index_t count,
    real* __restrict__ work, float* __restrict__ present, int* __restrict__ last, double* __restrict__ out) {
    __shared__ double parts[5][SEGMENTS][32];
    const Counter counter = COUNTER_ARGUMENTS;
    const Segment own = own_segment(blocks);
    const index_t day = from + (index_t)blockIdx.x * 32 + own.lane;

    // A lane past the end draws too, since the lanes share their words.
    DayInStep drawn(counter, day);
    double inner_waiting = 0, all_work = 0, last_work = 0, seen = 0, last_block = -1;
    for (int block = own.first; block < own.stop; ++block) {
        double minutes = 0;
        int people = 0;
        for (int patient = first_of[block]; patient < first_of[block + 1]; ++patient) {
            const double service = drawn.service(patient);
            if (!drawn.comes(patient)) continue;
            inner_waiting += minutes;
            minutes += service;
            ++people;
        }
        if (day < days) work[block * days + day] = minutes;
        if (VARYING && day < days) present[block * days + day] = people;
        all_work += minutes;
        seen += people;
        if (people) {
            last_work = minutes;
            last_block = block;
        }
    }
    const double found[5] = {inner_waiting, all_work, last_work, seen, last_block};
#pragma unroll
    for (int row = 0; row < 5; ++row) parts[row][own.number][own.lane] = found[row];
    __syncthreads();
    if (own.number > 0 || day >= days) return;
#pragma unroll 1
    for (int later = 1; later < SEGMENTS; ++later) {
        inner_waiting += parts[0][later][own.lane];
        all_work += parts[1][later][own.lane];
        seen += parts[3][later][own.lane];
        if (parts[4][later][own.lane] >= 0) {
            last_work = parts[2][later][own.lane];
            last_block = parts[4][later][own.lane];
        }
    }
    out += day - from;
    out[0] = inner_waiting;
    out[count] = all_work;
    out[2 * count] = last_work;
    out[3 * count] = seen;
    out[4 * count] = last_block;
    if (FINISHING) last[day] = (int)last_block;
}
