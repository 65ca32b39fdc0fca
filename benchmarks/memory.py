from pathlib import Path


def bytes_of(field: str, pid: int | str = "self") -> int:
    """Returns one of Linux's figures for a process's memory, such as `VmData`."""
    return int(Path(f"/proc/{pid}/status").read_text().partition(f"{field}:")[2].split()[0]) << 10


def peak_megabytes(pid: int | str = "self") -> int:
    # `getrusage` would report the parent's peak, which a spawned process inherits.
    return bytes_of("VmHWM", pid) >> 20
