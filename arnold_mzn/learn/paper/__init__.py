"""ARNOLD, from "Acquiring Integer Programs from Data" (Kumar, Teso and De Raedt, IJCAI 2019)."""
