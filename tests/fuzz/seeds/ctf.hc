measured nasion coil position relative to dewar (cm):
	x = 7
	y = 7
	z = -25
measured left ear coil position relative to dewar (cm):
	x = -5
	y = 5
	z = -25
measured right ear coil position relative to dewar (cm):
	x = 5
	y = -5
	z = -25
