<?xml version="1.0"?>
<fileInfo xmlns="http://www.egi.com/info_mff"><mffVersion>3</mffVersion><recordTime>2020-12-31T23:59:58.250000-07:00</recordTime></fileInfo>