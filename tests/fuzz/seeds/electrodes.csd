// Label Theta Phi Radius X Y Z off sphere surface
C3 180.0 45.0 1.0 -0.7071 0.0 0.7071 0.0
Fz 90.0 45.0 1.0 0.0 0.7071 0.7071 0.0
