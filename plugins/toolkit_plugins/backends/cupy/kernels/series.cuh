// The rule of flow.cu for a day in series, on which nobody can overtake. A step takes one patient through every station.
// shared/series.py states the recursion, its gradient by the root of each time, and the rule for ties.

struct Rule {
    // The parts of the slots: when each room and each station is free, and the roots of those times.
    enum { ROOM_ROOTS, ROOMS, ROOTS, FREE };

    // Those who come take the rooms in turn. This one is next.
    int room;

    // Every patient has a step, so it never ends the day early.
    __device__ bool take_step(Visits& day, const Slopes& slopes, int patient) {
        const Clinic& clinic = day.clinic;
        if (patient == 0) open(day);
        if (!day.comes(patient)) return true;
        const Column free = clinic.part(FREE), roots = clinic.part(ROOTS);
        const int doctor = clinic.stations - 1, rooms = day.site.rooms;
        const bool follows_in_room = rooms && day.now.sums.seen >= rooms;

        double ready = day.appointments[patient], wait = 0;
        int root = patient;
        for (int station = 0; station <= doctor; ++station) {
            double start = ready;
            if (free[station] > start) {
                start = free[station];
                if (slopes.are_wanted()) root = roots[station];
            }
            if (station == 0 && follows_in_room && clinic.part(ROOMS)[room] > start) {
                start = clinic.part(ROOMS)[room];
                if (slopes.are_wanted()) root = clinic.part(ROOM_ROOTS)[room];
            }
            wait += start - ready;
            day.note_wait(station, start - ready);
            ready = station < doctor ? start + day.drawn.stage_service(station, patient) : day.consult(patient, 0, start, wait);
            free[station] = ready;
            if (slopes.are_wanted()) roots[station] = root;
        }
        if (rooms) {
            clinic.part(ROOMS)[room] = ready - day.site.turnover;
            if (slopes.are_wanted()) clinic.part(ROOM_ROOTS)[room] = root;
            room = room + 1 < rooms ? room + 1 : 0;
        }
        if (slopes.are_wanted() && root != patient) {
            slopes.add(root, slopes.prices[patient]);
            slopes.add(patient, -slopes.prices[patient]);
        }
        return true;
    }

    // Adds the slopes of the idle time and the overtime.
    __device__ void close(const Visits& day, const Slopes& slopes) const {
        if (!slopes.are_wanted()) return;
        const Clinic& clinic = day.clinic;
        const int doctor = clinic.stations - 1, root = clinic.part(ROOTS)[doctor], of_the_end = clinic.patients;
        const index_t idle = slopes.prices[clinic.patients], overtime = slopes.prices[clinic.patients + 1];
        const bool is_past_end = clinic.part(FREE)[doctor] > day.end;
        slopes.add(is_past_end || day.site.to_last_patient ? root : of_the_end, idle);
        if (is_past_end && day.now.sums.seen > 0) {
            slopes.add(root, overtime);
            slopes.add(of_the_end, -overtime);
        }
    }

  private:
    __device__ void open(const Visits& day) {
        const Clinic& clinic = day.clinic;
        room = 0;
        for (int station = 0; station < clinic.stations; ++station) {
            clinic.part(FREE)[station] = 0;
            clinic.part(ROOTS)[station] = clinic.patients + 1;
        }
        clinic.part(FREE)[clinic.stations - 1] = day.first_free(0);
    }
};
