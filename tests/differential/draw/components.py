"""Random components, with the charges that make their properties matter.

Flows are tens of kW, and energy costs about 1 EUR/kWh.
"""

from tests.differential.description import Curve, Part, Q, Range, ref, times


def size(dice, part, unit="kW", scale=1):
    """Give a part a size of about 60 times `scale`, and a price for it."""
    props = part.props
    shape = dice.pick("fixed", "fixed", "range", "from 0", "open", "units", "some units")
    if "units" in shape:
        props["units"] = dice.pick(1, 2, 3) if shape == "units" else Range(dice.pick(0, 0, 1, 2), 3)
        props["unit_size"] = Q(30 * scale, unit)
    elif shape == "fixed":
        props["size"] = Q(dice.pick(40, 60, 60, 90, 90, 0) * scale, unit)
    else:
        high = None if shape == "open" else dice.pick(70, 120) * scale
        props["size"] = Range(45 * scale * (shape == "range"), high, unit)
    if props.get("size") != Q(0, unit):
        if dice.chance(0.3):
            props["optional"] = True
        if dice.chance(0.35 if dice.time.years else 0.2):
            props["existing"] = Q(30 * scale, unit)
    if dice.time.years and dice.chance(0.3):
        props["invest_once"] = True
    members = [("size", dice.pick(0.02, 0.1, 0.3) / scale, f"EUR/{unit}")]
    members += [("built", dice.pick(1, 5, 20), "EUR")] * dice.chance(0.4)
    members += [("units", dice.pick(1, 4), "EUR")] * ("units" in props and dice.chance(0.4))
    ownership(dice, part, members)
    if dice.time.years:
        ageing(dice, part)
    if dice.chance(0.25):
        one_off(dice, part, *dice.choice(members))


def lifetime(dice, part):
    return part.props.setdefault("lifetime", Q(dice.pick(0.8, 1, 1.5, 2, 2, 2.5, 3, 10), "yr")).value


def ageing(dice, part):
    props = part.props
    if dice.chance(0.35) and lifetime(dice, part) >= 1:
        props["retire"] = True
    if "existing" in props and dice.chance(0.7):
        props["existing_life"] = Q(dice.pick(1, 1, 2, 2.5, 9), "yr")
    if dice.chance(0.35):
        props["degradation"] = Q(dice.pick(5, 20), "%/yr")


def shares(dice):
    return dice.pick(None, None, [1], [0.5, 0.3, 0.2], [0, 0.6])


def one_off(dice, part, member, price, unit):
    """Add a fee or a grant. No grant is for an endless size, or for `built` that may be 1 for nothing."""
    size = part.props.get("size")
    free = isinstance(size, Range) or isinstance(part.props.get("power"), Range)
    earns = not (free and member == "built") and not (isinstance(size, Range) and size.high is None)
    share = dice.pick(0.4, *[-0.3, -0.3] * earns)
    amount = ("times", dice.trending(Q(share * price * 8760 * lifetime(dice, part), unit)), ref(part, member))
    if dice.time.years and dice.chance(0.3):
        amount = ("if", ("year", 1), Q(0, "EUR"), amount)
    part.charges += [("cost", ("once", amount, shares(dice)))]


def no_size(dice, part):
    """Leave a part unlimited, but perhaps optional."""
    if dice.chance(0.4):
        part.props["optional"] = True
        ownership(dice, part, [("built", dice.pick(1, 5, 20), "EUR")])
        if dice.time.years and dice.chance(0.3) and lifetime(dice, part) >= 1:
            part.props["retire"] = True


def ownership(dice, part, members):
    """Charge for members of a part, as purchases or as rent. Their prices are given by the hour."""
    bought = []
    for member, price, unit in members:
        if dice.chance(0.3):
            part.charges += [("cost", times(price * 8760, f"{unit}/yr", ref(part, member)))]
            continue
        bought += [times(price * 8760 * lifetime(dice, part), unit, ref(part, member))]
    if bought:
        amount = ("sum", *bought)
        if dice.time.years and dice.chance(0.5):
            amount = ("times", ("growth", dice.pick(0.7, 1.2)), amount)
        elif dice.chance(0.2):
            amount = (*amount, Q(9000, "EUR"))
        part.charges += [("cost", ("invest", amount))]


def operation(dice, part, sized=True, past=True):
    """Give a part some operating properties."""
    props, step = part.props, dice.time.step
    if sized and dice.chance(0.35):
        props["available"] = dice.series("", 0, 0.5, 0.7, 1, 1, 1.2)
    if sized and dice.chance(0.08):
        props["curtailable"] = False
    if sized and dice.chance(0.5):
        props["min_load"] = dice.data("", 0.2, 0.4, 0.6)
        for name in ("min_up", "min_down"):
            if dice.chance(0.4):
                props[name] = dice.steps(1, 1.5, 2, 2, 3, 7)
        if past and not dice.wraps and dice.chance(0.5):
            props[dice.pick("was_on", "was_off")] = dice.steps(0.5, 1, 2)
    if sized and dice.chance(0.1):
        props["must_run"] = True
    if dice.chance(0.35):
        share = sized and dice.chance(0.6)
        props["ramp"] = (
            Q(dice.pick(10, 30, 50) / step, "%/h") if share else Q(dice.pick(8, 20) / step, "kW/h")
        )


def switching(dice, part):
    """Charge for being on, starting and stopping."""
    step = dice.time.step
    for member, price, unit in (("on", 4, "EUR/h"), ("starts", 9 * step, "EUR"), ("stops", 5 * step, "EUR")):
        if dice.chance(0.2):
            part.charges += [("cost", times(price * dice.pick(0.3, 1, 3), unit, ref(part, member)))]


def running_cost(dice, part, member, *prices):
    part.charges += [("cost", ("times", dice.data("EUR/kWh", *prices), ref(part, member)))]


def source(dice, name, carrier):
    part = Part("source", name, carrier)
    running_cost(dice, part, "flow", 0, 0.1, 0.4, 1.5)
    if dice.chance(0.1):
        size(dice, part, "m2", 5)
        part.props["available"] = dice.series("kW/m2", 0, 0.1, 0.2)
        part.props["curtailable"] = dice.chance(0.7)
        return part
    size(dice, part)
    operation(dice, part)
    switching(dice, part)
    return part


def sink(dice, name, carrier):
    part = Part("sink", name, carrier)
    size(dice, part)
    operation(dice, part)
    switching(dice, part)
    running_cost(dice, part, "flow", -0.5, -1.5, -2.5)
    return part


def _signature(dice, part, sized):
    def ratio(*options):
        return dice.data("", *options)

    part.inputs, part.outputs = dice.pick(
        ({"gas": None}, {"elec": ratio(0.4, 0.6)}),
        ({"gas": None}, {"elec": ratio(0.3, 0.4), "heat": ratio(0.4, 0.5)}),
        ({"elec": None}, {"heat": ratio(2, 3.5)}),
        ({"gas": None, "elec": ratio(0.05, 0.2)}, {"heat": ratio(0.9, 1.4)}),
        ({"gas": None}, {"heat": None}),
    )
    if not sized:
        return
    part.props["rated"] = dice.pick(*part.inputs.keys() & {"gas"} or part.inputs, *part.outputs)
    if dice.chance(0.3):
        loads = dice.pick((0.2, 0.6, 1), (0.3, 0.5, 0.7, 0.9), (0, 0.5, 1), (0.4, 1))
        base = 2 if "gas" not in part.inputs else 0.5
        for carrier in dice.sample(list(part.outputs), dice.randint(1, len(part.outputs))):
            part.outputs[carrier] = Curve([(load, base * dice.pick(0.8, 0.9, 1, 1.1)) for load in loads])


def converter(dice, name, _):
    part, sized = Part("converter", name), dice.chance(0.85)
    _signature(dice, part, sized)
    operation(dice, part, sized)
    if sized:
        size(dice, part)
    else:
        no_size(dice, part)
    switching(dice, part)
    return part


def converter_with_modes(dice, name, _):
    part, own_sizes = Part("converter", name), dice.chance(0.25)
    if dice.chance(0.35):
        part.props["exclusive"] = False
    if not own_sizes:
        size(dice, part)
        operation(dice, part, past=False)
        if "exclusive" not in part.props:
            switching(dice, part)
    for k in range(2):
        mode = Part("mode", f"{name}.m{k}")
        _signature(dice, mode, True)
        running_cost(dice, mode, next(iter(mode.outputs)), 0, 0.1, 0.6)
        if own_sizes:
            size(dice, mode)
        elif dice.chance(0.15):
            mode.props["optional"] = True
            ownership(dice, mode, [("built", dice.pick(1, 8), "EUR")])
        if dice.chance(0.5):
            operation(dice, mode, past=k == 0)
            switching(dice, mode)
        if dice.chance(0.1):
            mode.props["enabled"] = k == 0
        part.modes += [mode]
    if own_sizes and dice.time.years and dice.chance(0.3):
        part.props["degradation"] = Q(10, "%/yr")
    for mode in part.modes:
        if part.props.get("retire") and mode.props.get("lifetime", Q(1)).value < 1:
            mode.props["retire"] = False
    return part


def store(dice, name, carrier):
    part, step = Part("store", name, carrier), dice.time.step
    props = part.props
    options = {
        "charge_efficiency": dice.data("", 0.7, 0.9),
        "discharge_efficiency": dice.data("", 0.8, 0.95),
        "loss": dice.data("%/h", 4 / step, 15 / step),
        "drain": dice.data("kW", 0.5, 3),
        "min_level": dice.data("", 0.1, 0.25),
        "max_level": dice.data("", 0.7, 0.9),
        "duration": dice.steps(1.5, 4),
        "power": dice.pick(Q(15, "kW"), Range(0, 40, "kW"), Range(10, 40, "kW")),
        "max_charge": Q(dice.pick(10, 25), "kW"),
        "max_discharge": Q(dice.pick(10, 25), "kW"),
        "exclusive": True,
        "initial": dice.pick(Q(0.3), Q(0.6), Q(20 * step, "kWh")),
    }
    props |= {key: value for key, value in options.items() if dice.chance(0.3)}
    if dice.chance(0.9):
        size(dice, part, "kWh", step)
    else:
        no_size(dice, part)
        for key in ("min_level", "max_level", "duration", "initial"):
            props.pop(key, None)
        props["power"] = Q(15, "kW")
    if props.get("size") == Q(0, "kWh"):
        props.pop("initial", None)
    if "initial" in props and dice.chance(0.6):
        props["final"] = dice.pick(
            Q(0.5), Q(15 * step, "kWh"), Range(0.4, 0.6), Range(10 * step, 25 * step, "kWh")
        )
    if "power" in props:
        ownership(dice, part, [("power", dice.pick(0.02, 0.2), "EUR/kW")])
    if dice.time.typical_days and dice.chance(0.7):
        props["seasonal"] = True
    if dice.chance(0.2):
        running_cost(dice, part, dice.pick("charge", "discharge"), 0.05, 0.2)
    return part


def link(dice, name, carrier, ends):
    part, sized = Part("link", name, carrier, ends=ends), dice.chance(0.85)
    if dice.chance(0.7):
        part.props["efficiency"] = dice.data("", 0.7, 0.9)
    if dice.chance(0.6):
        part.props |= {"both_ways": True} | ({"exclusive": True} if dice.chance(0.5) else {})
        running_cost(dice, part, "back", 0, 0.05)
    if dice.chance(0.6):
        operation(dice, part, sized, past="exclusive" not in part.props)
    if sized:
        size(dice, part)
        if "both_ways" not in part.props:
            switching(dice, part)
    if "efficiency" not in part.props:
        part.props["standing_loss"] = Q(1.5, "kW")
    return part


PLANTS = (
    source,
    source,
    sink,
    converter,
    converter,
    converter_with_modes,
    converter_with_modes,
    store,
    store,
)
