"""A made-up LOBSTER file of a stock whose spread is one tick, with long queues. It shares nothing with our model."""

from random import Random


def write_one_tick_stock(path, minutes=20, seed=0, pace=1.0):
    chance, lines, now, count = Random(seed), [], 34_200.0, 0
    # Each side has its levels, best first, and each level its price in cents and its queue of [id, shares].
    sides = {1: [(2_000 - n, []) for n in range(3)], -1: [(2_001 + n, []) for n in range(3)]}

    def say(kind, name, shares, price, side):
        lines.append(f"{now:.6f},{kind},{name},{shares},{100 * price},{side}\n")

    def add(side, level):
        nonlocal count
        count += 1
        level[1].append([count, 100 * chance.randint(1, 5)])
        say(1, *level[1][-1], level[0], side)

    def take(side, wanted):
        price, queue = sides[side][0]
        while wanted and queue:
            shares = min(wanted, queue[0][1])
            say(4, queue[0][0], shares, price, side)
            wanted, queue[0][1] = wanted - shares, queue[0][1] - shares
            queue[:1] = [queue[0]] if queue[0][1] else []

    for side, levels in sides.items():
        for level in levels * 15:
            add(side, level)
    hit = 1
    while now < 34_200 + 60 * minutes:
        now += chance.expovariate(10 * pace)
        side, draw = chance.choice((1, -1)), chance.random()
        orders = [(level, order) for level in sides[side] for order in level[1]]
        if draw < 0.07:
            side = hit = hit if chance.random() < 0.8 else -hit
            take(side, 100 * chance.randint(1, 12))
        elif draw < 0.07 + len(orders) / 110:
            (price, queue), order = chance.choice(orders)
            queue.remove(order)
            say(3, *order, price, side)
        else:
            add(side, chance.choices(sides[side][:3], (3, 2, 2))[0])
        if not sides[side][0][1]:
            emptied = sides[side].pop(0)
            sides[-side].insert(0, emptied)
            sides[side].append((sides[side][-1][0] - side, []))
            for _ in range(8):
                add(-side, emptied)
                add(side, sides[side][2])
    path.write_text("".join(lines))
    return path
