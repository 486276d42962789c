// The queues of one thread's day, which it keeps in shared memory as far as they fit. queues.py lays them out.

// Neighbouring threads have neighbouring entries, since they mostly want the same slot at the same time.
struct Column {
    double* first;
    index_t stride;

    __device__ double& operator[](int slot) const { return first[slot * stride]; }
};

// What follows TALLY_PARAMETERS in a kernel that keeps such queues. A task is one stripe of one candidate's days, and
// all_steps is the last launch's stop_step. starts has where each part of the slots starts, and where the last ends.
// scratch is (slots, the launch's threads). It needs the shared slots only if a task takes several launches.
// kept has the kernel's own Paused for each of those threads.
#define QUEUE_PARAMETERS                                                                          \
    index_t all_steps, int stripes, int by_day, int first_shared, const int* __restrict__ starts, \
    double* scratch, Paused* __restrict__ kept

extern __shared__ double dynamic_shared[];

// A thread's slots, in parts such as the levels of a tree. Those from first_shared on are in shared memory, and the
// others in scratch. No part is split between the two.
struct Queues {
    Column scratch;
    int first_shared;

    __device__ Column from(int slot) const {
        if (slot < first_shared) return {&scratch[slot], scratch.stride};
        return {dynamic_shared + (slot - first_shared) * THREADS + threadIdx.x, THREADS};
    }

    // Shared memory does not outlast a launch, so between two launches all the slots are in scratch.
    __device__ void put_away(int slots) const {
        for (int slot = first_shared; slot < slots; ++slot) scratch[slot] = from(slot)[0];
    }
    __device__ void take_up(int slots) const {
        for (int slot = first_shared; slot < slots; ++slot) from(slot)[0] = scratch[slot];
    }
};

// Patients who are still to be seen, or members of staff. The leaves are the times at which they are ready, in the order
// of preference, and each node above has the earliest of four. `levels` says where each level starts, from the leaves up.
struct Tree {
    Queues queues;
    const int* levels;
    int depth;

    __device__ Column row(int level) const { return queues.from(levels[level]); }

    __device__ static double least(Column nodes, int four) {
        return fmin(fmin(nodes[4 * four], nodes[4 * four + 1]), fmin(nodes[4 * four + 2], nodes[4 * four + 3]));
    }

    // It returns when the first is ready.
    __device__ double grow_from_leaves() const {
        for (int level = 1; level < depth; ++level) {
            const int filled = (levels[level] - levels[level - 1]) / 4;
            const Column below = row(level - 1), nodes = row(level);
            for (int node = 0; node < levels[level + 1] - levels[level]; ++node)
                nodes[node] = node < filled ? least(below, node) : NEVER;
        }
        return least(row(depth - 1), 0);
    }

    // The first leaf that is ready at this time, and since when. There must be one.
    __device__ int first(double clock, double& ready) const {
        int leaf = 0;
        for (int level = depth - 1; level >= 0; --level) {
            const Column nodes = row(level);
            leaf *= 4;
            while ((ready = nodes[leaf]) > clock) ++leaf;
        }
        return leaf;
    }

    // Gives a leaf another time, and returns the earliest of all.
    __device__ double set(int leaf, double time) const {
        for (int level = 0, node = leaf; level < depth; ++level, node /= 4) {
            const Column nodes = row(level);
            nodes[node] = time;
            time = least(nodes, node / 4);
        }
        return time;
    }

    // Takes out the first. `earliest` is for those who are left.
    __device__ int take(double clock, double& ready, double& earliest) const {
        const int leaf = first(clock, ready);
        earliest = set(leaf, NEVER);
        return leaf;
    }
};

// A heap of times loses its earliest and gains this one.
__device__ inline void replace_earliest(Column heap, int size, double finish) {
    int place = 0;
    for (int child = 1; child < size; child = 2 * place + 1) {
        if (child + 1 < size && heap[child + 1] < heap[child]) ++child;
        if (heap[child] >= finish) break;
        heap[place] = heap[child];
        place = child;
    }
    heap[place] = finish;
}

// A heap of `size` times gains one.
__device__ inline void push(Column heap, int size, double time) {
    int place = size;
    for (; place > 0 && heap[(place - 1) / 2] > time; place = (place - 1) / 2) heap[place] = heap[(place - 1) / 2];
    heap[place] = time;
}

// Minutes of break before this time. breaks is (pauses, 2).
__device__ inline double paused(const double* breaks, int pauses, double time) {
    double minutes = 0;
    for (int pause = 0; pause < pauses; ++pause) minutes += fmax(fmin(time, breaks[2 * pause + 1]) - breaks[2 * pause], 0.0);
    return minutes;
}
