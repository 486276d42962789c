// The rule of flow.cu for any day, one start of service at a time. toolkit/model/visits.py states it and is the tests'
// oracle. Each station has a Tree of those whose next step is there, and one of its staff.
//
// The host defines CLEARED: the slots that one step clears.

struct Rule {
    // The first parts of the slots. For each person: from when they now wait, and how long they have waited. Then a heap
    // of the times at which rooms are free. The stations' trees of people follow, and then their trees of staff.
    enum { SINCE, WAITED, ROOMS, TREES };
    // The last parts, counted from the end. For each station: when it last took somebody, when the first of its people
    // is ready, and when the first of its staff is free.
    enum { FIRST_FREE = 2, FIRST_READY, CLOCKS };

    Arrivals arrivals;
    // How many rooms nobody has had yet, and how many are in the heap.
    int unused_rooms, left_rooms;

    // The steps clear the trees, put in the staff and the people, and then each start one service. It returns false once
    // the day is over.
    __device__ bool take_step(Visits& day, const Slopes&, int step) {
        const Clinic& clinic = day.clinic;
        const int first_slot = clinic.starts[TREES], stop_slot = clinic.starts[clinic.parts - CLOCKS];
        const int member = step - (stop_slot - first_slot + CLEARED - 1) / CLEARED, person = member - clinic.most_staff;
        if (person >= clinic.people) return start_next(day);
        if (step == 0) open(day);
        if (person >= 0) {
            add_person(day, person);
        } else if (member >= 0) {
            add_staff(day, member);
        } else {
            const int from = first_slot + step * CLEARED;
            for (int slot = from; slot < from + CLEARED && slot < stop_slot; ++slot) clinic.queues.from(slot)[0] = NEVER;
        }
        return true;
    }

    // Where people may overtake, the cost has no exact gradient.
    __device__ void close(const Visits&, const Slopes&) const {}

  private:
    __device__ static Column of_stations(const Clinic& clinic, int part) { return clinic.part(clinic.parts - part); }

    __device__ static Tree people_at(const Clinic& clinic, int station) {
        return {clinic.queues, clinic.starts + TREES + station * clinic.depth, clinic.depth};
    }

    __device__ static Tree staff_at(const Clinic& clinic, int station) {
        const int first_level = TREES + clinic.stations * clinic.depth + station * clinic.staff_depth;
        return {clinic.queues, clinic.starts + first_level, clinic.staff_depth};
    }

    // The leaves begin with this person, and go round to the one before.
    __device__ static int most_preferred(const Visits& day) { return day.site.walk_ins_first ? day.clinic.patients : 0; }

    __device__ void open(const Visits& day) {
        const Clinic& clinic = day.clinic;
        arrivals = {};
        unused_rooms = day.site.rooms ? day.site.rooms : clinic.people;
        left_rooms = 0;
        for (int station = 0; station < clinic.stations; ++station) {
            of_stations(clinic, CLOCKS)[station] = 0;
            of_stations(clinic, FIRST_READY)[station] = NEVER;
        }
    }

    __device__ static void add_staff(const Visits& day, int member) {
        const Clinic& clinic = day.clinic;
        for (int station = 0; station < clinic.stations; ++station) {
            if (member >= clinic.staff[station]) continue;
            const double free = station == clinic.stations - 1 ? day.first_free(member) : 0.0;
            of_stations(clinic, FIRST_FREE)[station] = staff_at(clinic, station).set(member, free);
        }
    }

    __device__ void add_person(Visits& day, int person) {
        const Clinic& clinic = day.clinic;
        double ready = NEVER, since = NEVER;
        if (person < clinic.patients) {
            if (!day.comes(person)) return;
            const double appointment = day.appointments[person];
            const double arrival = appointment + (day.site.has_late_patients ? day.drawn.lateness(person) : 0.0);
            ready = fmax(arrival, day.site.see_early ? 0.0 : appointment);
            since = fmax(arrival, appointment);
        } else {
            const int walk_in = person - clinic.patients;
            if (walk_in < day.site.most_walk_ins) ready = since = day.drawn.arrival(walk_in, arrivals);
            if (ready == NEVER) return day.note_absent(person);
        }
        clinic.part(SINCE)[person] = since;
        clinic.part(WAITED)[person] = 0;
        const int leaf = (person + clinic.people - most_preferred(day)) % clinic.people;
        of_stations(clinic, FIRST_READY)[0] = people_at(clinic, 0).set(leaf, ready);
    }

    __device__ bool start_next(Visits& day) {
        const Clinic& clinic = day.clinic;
        const Column clocks = of_stations(clinic, CLOCKS), rooms = clinic.part(ROOMS);
        const Column first_ready = of_stations(clinic, FIRST_READY), first_free = of_stations(clinic, FIRST_FREE);
        const int doctors = clinic.stations - 1;

        // The next start is the earliest of any station's. The earlier station wins a tie.
        double clock = NEVER;
        int station = 0;
        for (int other = 0; other <= doctors; ++other) {
            double start = fmax(clocks[other], fmax(first_ready[other], first_free[other]));
            if (other == 0 && !unused_rooms) start = left_rooms ? fmax(start, rooms[0]) : NEVER;
            if (other == doctors) start = day.after_breaks(start);
            if (start < clock) {
                clock = start;
                station = other;
            }
        }
        if (clock == NEVER) return false;
        clocks[station] = clock;
        if (station == 0) take_room(rooms);

        double ready;
        const Tree staff = staff_at(clinic, station);
        const int member = staff.first(first_free[station], ready);
        const int leaf = people_at(clinic, station).take(clock, ready, first_ready[station]);
        const int person = (leaf + most_preferred(day)) % clinic.people;
        double &since = clinic.part(SINCE)[person], &waited = clinic.part(WAITED)[person];
        const double wait = fmax(clock - since, 0.0);
        waited += wait;
        day.note_wait(station, wait);

        double finish;
        if (station < doctors) {
            finish = clock + day.drawn.stage_service(station, person);
            since = fmax(since, finish);
            first_ready[station + 1] = people_at(clinic, station + 1).set(leaf, finish);
        } else {
            finish = day.consult(person, member, clock, waited);
            if (day.site.rooms) push(rooms, left_rooms++, finish - day.site.turnover);
        }
        first_free[station] = staff.set(member, finish);
        return true;
    }

    __device__ void take_room(Column rooms) {
        if (unused_rooms) {
            --unused_rooms;
        } else {
            --left_rooms;
            replace_earliest(rooms, left_rooms, rooms[left_rooms]);
        }
    }
};
