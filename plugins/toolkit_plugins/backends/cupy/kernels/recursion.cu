// The backlog recursion of a day in booked order:
//
//     backlog[p + 1] = max(backlog[p] + (work[p] - length[p]), 0)
//
// work and present are (blocks, days), and the threads of a warp take neighbouring days.
//
// The host defines REAL (float or double), CARRIED (candidates in one thread's registers) and SEGMENTS (threads that
// share one day).

typedef REAL real;

// The days of one row of a study. Rows that share their days have the same pointers.
struct Row {
    real* work;
    // Who came, or null if nobody stays away.
    float* present;
    // Each day's last attended block, or null if the last finish is not wanted.
    int* last;
    const real* booked;

    __device__ real minutes(index_t cell) const { return __ldg(work + cell); }
    __device__ real patients(int block, index_t cell) const {
        return present ? (real)__ldg(present + cell) : __ldg(booked + block);
    }
    __device__ int last_block(index_t day) const { return last ? __ldg(last + day) : -1; }
};

__device__ inline real next_backlog(real backlog, real work, real length) {
    const real left = backlog + (work - length);
    return left > 0 ? left : 0;
}

// Each row's candidates, in groups of CARRIED, on `days` of the stored days from first_day on.
struct Batch {
    const Row* rows;
    index_t row_count, candidates;
    int blocks;
    index_t stored_days, first_day, days;
    int stripes;

    __device__ index_t groups() const { return (candidates + CARRIED - 1) / CARRIED; }

    // Where an output is in (3, rows, candidates). They are queued, held and overtime.
    __device__ index_t place(int output, index_t row, index_t candidate) const {
        return (output * row_count + row) * candidates + candidate;
    }
};

#define ROWS_PARAMETERS                                                                                   \
    const Row* __restrict__ rows, index_t row_count, index_t candidates, int blocks, index_t stored_days, \
    index_t first_day, index_t days, int stripes
#define ROWS_ARGUMENTS {rows, row_count, candidates, blocks, stored_days, first_day, days, stripes}

// One stripe of the days for one group of a row's candidates, from one block up to another. All threads must call it.
// lengths is (rows, groups, blocks, CARRIED). The outputs go to out, which is (3, rows, candidates, stripes), or if
// that is null to daily, which is (3, rows, candidates, days). Between launches, daily holds them so far.
__device__ inline void measure_stripe(
    const Batch& batch, index_t row, index_t group, index_t stripe, int first_block, int stop_block, const real* lengths,
    double* daily, double* out) {
    const Row own = batch.rows[row];
    const index_t first = group * CARRIED;
    const int count = batch.candidates - first < CARRIED ? batch.candidates - first : CARRIED;
    const bool keeps_days = !out || stop_block < batch.blocks;
    lengths += (row * batch.groups() + group) * batch.blocks * CARRIED;
    double sums[3][CARRIED] = {};

    for (index_t day = stripe * THREADS + threadIdx.x; day < batch.days; day += (index_t)batch.stripes * THREADS) {
        const auto kept = [&](int output, int k) -> double& {
            return daily[batch.place(output, row, first + k) * batch.days + day];
        };
        real backlog[CARRIED] = {}, queued[CARRIED] = {}, held[CARRIED] = {};
#pragma unroll
        for (int k = 0; k < CARRIED; ++k) {
            if (first_block == 0 || k >= count) continue;
            queued[k] = kept(0, k);
            held[k] = kept(1, k);
            backlog[k] = kept(2, k);
        }
        const int last_block = own.last_block(batch.first_day + day);
        index_t cell = first_block * batch.stored_days + batch.first_day + day;
        for (int block = first_block; block < stop_block; ++block, cell += batch.stored_days) {
            const real minutes = own.minutes(cell), patients = own.patients(block, cell);
#pragma unroll
            for (int k = 0; k < CARRIED; ++k) {
                queued[k] += patients * backlog[k];
                if (block == last_block) held[k] = backlog[k];
                backlog[k] = next_backlog(backlog[k], minutes, lengths[block * CARRIED + k]);
            }
        }
#pragma unroll
        for (int k = 0; k < CARRIED; ++k) {
            const real outputs[3] = {queued[k], held[k], backlog[k]};
#pragma unroll
            for (int output = 0; output < 3; ++output) {
                sums[output][k] += outputs[output];
                if (keeps_days && k < count) kept(output, k) = outputs[output];
            }
        }
    }
    if (keeps_days) return;
#pragma unroll
    for (int output = 0; output < 3; ++output) {
#pragma unroll
        for (int k = 0; k < CARRIED; ++k) {
            if (k >= count) continue;
            const double sum = output == 1 && !own.last ? 0.0 : block_sum(sums[output][k]);
            if (threadIdx.x == 0) out[batch.place(output, row, first + k) * batch.stripes + stripe] = sum;
        }
    }
}

// A task is one stripe of the days for a group of a row's candidates, and a step is one block of all its days.
// In a round of a walk, taken has each row's moves so far, and a row that has stopped is skipped. Otherwise it is null.
extern "C" __global__ void __launch_bounds__(THREADS, 4) measure(
    LAUNCH_PARAMETERS, ROWS_PARAMETERS, const real* __restrict__ lengths, double* __restrict__ daily,
    double* __restrict__ out, const int* __restrict__ taken, int round) {
    const Batch batch = ROWS_ARGUMENTS;
    const index_t task = first_task + blockIdx.x, groups = batch.groups(), row = task / groups % row_count;
    if (taken && taken[row] < round) return;
    measure_stripe(batch, row, task % groups, task / groups / row_count, first_step, stop_step, lengths, daily, out);
}

// What a row's cost needs beside the recursion's outputs: its prices, and the means of its digest.
struct Pricing {
    double waiting, idle, overtime, revenue, inner_waiting, work, last_work, seen;
};

// Stack.walk. A task is a row, and a step is a round. If it `measures` its candidates itself, it can take
// many rounds in a launch. Otherwise the host queues measure and sum_rows before each round.
//
// lengths, shortest and last_shares are (rows, blocks). moves and tried are (rows, groups, blocks, CARRIED), and tried
// has the round's candidates. sums is (3, rows, candidates), and prices is (rows, candidates). costs is
// (1 + rounds, rows) and starts with the cost before any move, and scored is (rounds, rows). taken is (2, rows) and starts
// at 0: how many moves each has taken, and whether any move was ever left out.
extern "C" __global__ void __launch_bounds__(THREADS, 1) walk(
    LAUNCH_PARAMETERS, ROWS_PARAMETERS, int measures, const Pricing* __restrict__ pricings,
    const double* __restrict__ last_shares, const double* __restrict__ shortest, const double* __restrict__ moves,
    double tie, double* lengths, real* tried, double* sums, double* prices, double* costs, int* scored, int* taken) {
    const Batch batch = ROWS_ARGUMENTS;
    const index_t row = first_task + blockIdx.x, values = batch.groups() * blocks * CARRIED;
    if (taken[row] < first_step) return;
    const Pricing& pricing = pricings[row];
    const auto change = [&](index_t move, int block) {
        return moves[row * values + (move / CARRIED * blocks + block) * CARRIED + move % CARRIED];
    };
    lengths += row * blocks;
    prices += row * candidates;
    double present = costs[first_step * row_count + row];

    for (int round = first_step; round < (int)stop_step; ++round) {
        for (index_t group = 0; measures && group < batch.groups(); ++group)
            measure_stripe(batch, row, group, 0, 0, blocks, tried, nullptr, sums);
        __syncthreads();

        // The formulas of booked_order.Digest.
        for (index_t move = threadIdx.x; move < candidates; move += THREADS) {
            double end = 0, last_start = 0;
            bool fits = true;
            for (int block = 0; block < blocks; ++block) {
                const double length = lengths[block] + change(move, block);
                fits = fits && length >= shortest[row * blocks + block];
                last_start += end * last_shares[row * blocks + block];
                end += length;
            }
            const auto mean = [&](int output) { return sums[batch.place(output, row, move)] / days; };
            const double on_duty = rows[row].last ? last_start + mean(1) + pricing.last_work : end + mean(2);
            const double waiting = mean(0) + pricing.inner_waiting, idle = fmax(on_duty - pricing.work, 0.0);
            const double cost = pricing.waiting * waiting + pricing.idle * idle + pricing.overtime * mean(2);
            prices[move] = fits ? cost - pricing.revenue * pricing.seen : NEVER;
        }
        __syncthreads();

        // Every thread makes the choice, so that none need be told.
        double lowest = NEVER;
        int fitting = 0, best = 0;
        for (index_t move = 0; move < candidates; ++move) {
            lowest = fmin(lowest, prices[move]);
            fitting += prices[move] < NEVER;
        }
        while (prices[best] > lowest + tie * fabs(lowest)) ++best;
        const double cost = prices[best];
        if (threadIdx.x == 0) scored[round * row_count + row] = fitting;
        if (threadIdx.x == 0 && fitting < candidates) taken[row_count + row] = 1;
        if (!(cost + tie * fabs(cost) < present)) return;
        present = cost;
        if (threadIdx.x == 0) {
            costs[(round + 1) * row_count + row] = cost;
            taken[row] = round + 1;
        }
        for (int block = threadIdx.x; block < blocks; block += THREADS) lengths[block] += change(best, block);
        __syncthreads();
        for (index_t value = threadIdx.x; value < values; value += THREADS)
            tried[row * values + value] = lengths[value / CARRIED % blocks] + moves[row * values + value];
        __syncthreads();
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

// Each of 1,024 threads has only 64 registers.
constexpr int UNROLLED = SEGMENTS == 32 ? 1 : 4;

// One schedule for each row, forward and then backward. A task is a stripe of a row's days, and a step is 32 of them.
// lengths is (rows, blocks), and prices is (rows, 3). busy is scratch, (rows, blocks, stripes * 32).
// out is (rows, 3 * SEGMENTS + blocks, stripes) and starts at 0: each segment's three sums, then the slope in each length.
extern "C" __global__ void __launch_bounds__(32 * SEGMENTS, 1) gradient(
    LAUNCH_PARAMETERS, const Row* __restrict__ rows, int blocks, index_t days, int stripes, const real* __restrict__ lengths,
    const double* __restrict__ prices, unsigned char* __restrict__ busy, double* __restrict__ out) {
    // Each segment tells the others two numbers that say what it does to a backlog, and later to a price.
    __shared__ double told[2][SEGMENTS][32];
    const Segment own = own_segment(blocks);
    const index_t task = first_task + blockIdx.x, number = task / stripes, stripe = task % stripes;
    const index_t columns = (index_t)stripes * 32, column = stripe * 32 + own.lane;
    const Row& stored = rows[number];
    lengths += number * blocks;
    prices += number * 3;
    busy += number * blocks * columns;
    out += number * (3 * SEGMENTS + blocks) * stripes;
    const index_t stop_day = stop_step * columns < days ? stop_step * columns : days;

    // Whole warps go round together, since all lanes must join the sums. A lane past the end adds 0.
    for (index_t first_day = first_step * columns + stripe * 32; first_day < stop_day; first_day += columns) {
        const bool counts = first_day + own.lane < days;
        const index_t day = counts ? first_day + own.lane : days - 1;
        const int last_block = stored.last_block(day);

        // A segment turns a backlog b into max(b + change, fresh), where fresh is what it leaves from none.
        real change = 0, fresh = 0;
#pragma unroll UNROLLED
        for (int block = own.first; block < own.stop; ++block) {
            const real minutes = stored.minutes(block * days + day);
            change += minutes - lengths[block];
            fresh = next_backlog(fresh, minutes, lengths[block]);
        }
        told[0][own.number][own.lane] = change;
        told[1][own.number][own.lane] = fresh;
        __syncthreads();
        real backlog = 0, queued = 0, held = 0;
#pragma unroll UNROLLED
        for (int earlier = 0; earlier < own.number; ++earlier)
            backlog = fmax(backlog + told[0][earlier][own.lane], told[1][earlier][own.lane]);
        __syncthreads();

        // A minute more of backlog at its start costs `inside`, and also the price at its end if it is never idle.
        double inside = 0;
        bool never_idle = true;
#pragma unroll UNROLLED
        for (int block = own.first; block < own.stop; ++block) {
            const index_t cell = block * days + day;
            const real patients = stored.patients(block, cell);
            queued += patients * backlog;
            if (block == last_block) held = backlog;
            if (never_idle) inside += prices[0] * patients + (block == last_block ? prices[1] : 0.0);
            backlog = next_backlog(backlog, stored.minutes(cell), lengths[block]);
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
        double price = prices[2];  // Of one more minute of backlog after the block.
#pragma unroll UNROLLED
        for (int later = SEGMENTS - 1; later > own.number; --later)
            price = told[0][later][own.lane] * price + told[1][later][own.lane];
        __syncthreads();

#pragma unroll UNROLLED
        for (int block = own.stop - 1; block >= own.first; --block) {
            if (!busy[block * columns + column]) price = 0;
            const double sum = warp_sum(price);
            if (own.lane == 0) out[(index_t)(3 * SEGMENTS + block) * stripes + stripe] -= sum;
            price += prices[0] * stored.patients(block, block * days + day);
            if (block == last_block) price += prices[1];
        }
    }
}

// Draws the days that the kernels above read. Grid: x counts groups of 32 days, from day `from` on, which is a multiple
// of 32. first_of has each block's first patient, and then their number. out is (5, count), for this launch's days: the
// waits inside blocks, the work, the last attended block's work, those who came, and that block.
extern "C" __global__ void __launch_bounds__(32 * SEGMENTS, 1) digest(
    const Counter* __restrict__ counter, const int* __restrict__ first_of, int blocks, index_t days, index_t from,
    index_t count, const Row* __restrict__ stored, double* __restrict__ out) {
    __shared__ double parts[5][SEGMENTS][32];
    const Segment own = own_segment(blocks);
    const index_t day = from + (index_t)blockIdx.x * 32 + own.lane;

    // A lane past the end draws too, since the lanes share their words.
    DayInStep drawn(*counter, day);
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
        if (day < days) stored->work[block * days + day] = minutes;
        if (day < days && stored->present) stored->present[block * days + day] = people;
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
    if (stored->last) stored->last[day] = (int)last_block;
}
