name: pan_tompkins
