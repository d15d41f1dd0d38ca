"""Small towers, written as briefly as can be."""

MAX_WORK = '[rule.max-work]\nkind = "run"\nof = "work"\nmax = "2h"\n'


def tower(write, staff, rules=MAX_WORK, hours="08:00-14:00", seats=("TWR",), more="", slot="15min"):
    """`staff` has the keys of each person, with semicolons between them."""
    write("rules.toml", rules)
    sectors = "".join(f'{seat} = {{ roles = ["solo"] }}\n' for seat in seats)
    people = "".join(
        f'[[staff]]\nname = "{n}"\n{keys.replace(";", chr(10))}\n' for n, keys in staff.items()
    )
    return write(
        "case.toml",
        f'rules = "rules.toml"\nslot = "{slot}"\n[shifts]\nday = "{hours}"\n[sectors]\n{sectors}'
        f'[[open]]\nfrom = "{hours[:5]}"\nto = "{hours[6:]}"\nsectors = {list(seats)}\n{people}{more}',
    )


def rule(id, kind, keys):
    return f'[rule.{id}]\nkind = "{kind}"\n{keys.replace(";", chr(10))}\n'
