# Kbuild reads this. images.py supplies FIREWIRE, the folder with the kernel's private core.h.
obj-m := fwlab.o
ccflags-y := -I$(FIREWIRE) -Wno-declaration-after-statement
